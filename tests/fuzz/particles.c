/* The readers of text, Gadget binary and Tipsy files. */
#include <sys/mman.h>
#include <unistd.h>

#include "files/particles/binary.h"
#include "files/particles/format.h"
#include "target.h"

static ascf_status read_all(const particle_format *format, const char *path, size_t size,
                            ascf_error *error) {
    text_options text = {"", &GALACTIC_UNITS};
    piece_header header = {0};
    ascf_status status = format->describe(path, &text, &header, error);
    for (int type = 0; type < MAX_TYPES && status == ASCF_OK; type++) {
        SCOPED(span_release) span all = {0};
        require(format == &plain_text_format || header.count[type] <= (int64_t)size,
                "a count is beyond the file's size");
        status = span_create(&all, header.count[type], error);
        if (status == ASCF_OK && all.count > 0)
            status = format->read(path, &text, &header, type, 0, &all, error);
    }
    table_release(&text.cursor);
    return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const int file = memfd_create("fuzz", 0);
    require(file >= 0 && write(file, data, size) == (ssize_t)size,
            "cannot hold the input in memory");
    const path_name path = disk_path("/proc/self/fd/%d", file);
    unsigned char head[HEAD_SIZE] = {0};
    memcpy(head, data, MIN(size, sizeof head));
    const particle_format *format = &plain_text_format;
    if (gadget_binary_format.recognises(head, (int64_t)size, path.text))
        format = &gadget_binary_format;
    else if (tipsy_format.recognises(head, (int64_t)size, path.text))
        format = &tipsy_format;
    ascf_error error = {""};
    require_verdict(read_all(format, path.text, size, &error), &error);
    require(close(file) == 0, "cannot close the input");
    return 0;
}
