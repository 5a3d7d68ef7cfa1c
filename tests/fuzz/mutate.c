/* Stands in for libFuzzer in ordinary builds: fuzz_TARGET TRIALS SAMPLE... */
#include "files/disk.h"
#include "numerics/random.h"
#include "target.h"

enum { LARGEST = 1 << 14 };

static size_t below(random_stream *random, size_t limit) {
    return (size_t)(random_uniform(random) * (double)limit);
}

static size_t mutate(uint8_t *data, size_t size, random_stream *random) {
    static const char symbols[] = "0123456789-+.eE,;:#[]{}()^*\"'&!| \t\n\r\xFF\xFE\x7F";
    const size_t at = below(random, size), length = 1 + below(random, MIN(size - at, 24));
    switch (below(random, 8)) {
    case 0:
        data[at] ^= (uint8_t)(1 << below(random, 8));
        return size;
    case 1:
        memmove(data + at, data + at + length, size - at - length);
        return size - length;
    case 2:
        memmove(data + at + length, data + at, size - at);
        return size + length;
    case 3:
        memmove(data + at, data + below(random, size - length), length);
        return size;
    case 4:
        return at + 1;
    default:
        data[at] = (uint8_t)symbols[below(random, sizeof symbols)];
        return size;
    }
}

int main(int argc, char **argv) {
    require(argc > 2, "usage: fuzz_TARGET TRIALS SAMPLE...");
    const long trials = strtol(argv[1], NULL, 10);
    for (long trial = 0; trial < trials; trial++) {
        uint8_t data[2 * LARGEST];
        random_stream random = {.seed = 1, .index = (uint64_t)trial};
        SCOPED(stream_release) FILE *sample = fopen(argv[2 + trial % (argc - 2)], "rb");
        require(sample != NULL, "cannot read a sample");
        size_t size = fread(data, 1, LARGEST, sample);
        for (size_t left = 1 + below(&random, 4); left > 0 && size > 0; left--)
            size = mutate(data, size, &random);
        (void)LLVMFuzzerTestOneInput(data, size);
    }
    printf("%ld inputs\n", trials);
    return 0;
}
