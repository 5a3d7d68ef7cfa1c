/* A Plummer-softened direct N-body code, which shares nothing with ascf.
 *
 *     direct_summation COUNT SOFTENING STEP STEPS_PER_OUTPUT OUTPUTS < in > out
 *
 * It reads seven arrays of float32 (m x y z vx vy vz), and writes x, y and z at each output.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((target_clones("avx2", "default")))
#endif
static void
kick(float *data, size_t n, float softening, float duration) {
    const float *m = data, *x = data + n, *y = data + 2 * n, *z = data + 3 * n;
    for (size_t i = 0; i < n; i++) {
        float ax = 0, ay = 0, az = 0;
        for (size_t j = 0; j < n; j++) {
            const float dx = x[j] - x[i], dy = y[j] - y[i], dz = z[j] - z[i];
            const float inverse = 1 / sqrtf(dx * dx + dy * dy + dz * dz + softening * softening);
            const float strength = m[j] * inverse * inverse * inverse;
            ax += strength * dx, ay += strength * dy, az += strength * dz;
        }
        data[4 * n + i] += duration * ax;
        data[5 * n + i] += duration * ay;
        data[6 * n + i] += duration * az;
    }
}

static void drift(float *data, size_t n, float duration) {
    for (size_t i = n; i < 4 * n; i++)
        data[i] += duration * data[3 * n + i];
}

int main(int argc, char **argv) {
    if (argc != 6)
        return 2;
    const size_t n = strtoul(argv[1], NULL, 10);
    const float softening = strtof(argv[2], NULL), step = strtof(argv[3], NULL);
    const long steps = strtol(argv[4], NULL, 10), outputs = strtol(argv[5], NULL, 10);
    float *data = calloc(7 * n, sizeof *data);
    int failed = !data || fread(data, sizeof *data, 7 * n, stdin) != 7 * n;
    for (long done = 1; !failed && done <= steps * outputs; done++) {
        drift(data, n, step / 2);
        kick(data, n, softening, step);
        drift(data, n, step / 2);
        failed = done % steps == 0 && fwrite(data + n, sizeof *data, 3 * n, stdout) != 3 * n;
    }
    free(data);
    return failed;
}
