/* A node whose mathematics is wrong, for LD_PRELOAD. A cube root limits a tracked centre's cycle.
 */
__attribute__((visibility("default"))) double cbrt(double x);

double cbrt(double x) {
    return x > 0 ? 1e-3 : 0;
}
