/* The readers of particle files but HDF5, and those of tables of densities and of centres. */
#include <sys/mman.h>
#include <unistd.h>

#include "files/particles/centre_table.h"
#include "files/particles/formats.h"
#include "files/text/model_file.h"
#include "target.h"

static ascf_status read_all(const char *path, size_t size, ascf_error *error) {
    int index = 0;
    TRY(format_recognise(path, &index, error));
    const particle_format *format = format_at(index);
    if (format == &gadget_hdf5_format)
        return ASCF_OK;
    reader_options options = {.columns = "", .snapshot = format == &nemo_format && size % 2};
    piece_header header = {0};
    memset(options.wanted, true, sizeof options.wanted);
    ascf_status status = format->describe(path, &options, &header, error);
    for (int type = 0; type < MAX_TYPES && status == ASCF_OK; type++) {
        SCOPED(span_release) span all = {0};
        require(format == &plain_text_format || header.count[type] <= (int64_t)size,
                "a count is beyond the file's size");
        status = span_create(&all, header.count[type], error);
        if (status == ASCF_OK && all.count > 0)
            status = format->read(path, &options, &header, type, 0, &all, error);
    }
    table_release(&options.cursor);
    return status;
}

static void read_tables(const char *path) {
    ascf_error error = {""};
    SCOPED(centre_table_release) centre_table centres = {0};
    model halo;
    require_verdict(centre_table_read(&centres, path, NULL, &error), &error);
    require_verdict(model_from_text(&halo, path, &GALACTIC_UNITS, &error), &error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const int file = memfd_create("fuzz", 0);
    require(file >= 0 && write(file, data, size) == (ssize_t)size,
            "cannot hold the input in memory");
    const path_name path = disk_path("/proc/self/fd/%d", file);
    ascf_error error = {""};
    require_verdict(read_all(path.text, size, &error), &error);
    if (size % 4 == 0) /* They share most of their code with the reader of particles. */
        read_tables(path.text);
    require(close(file) == 0, "cannot close the input");
    return 0;
}
