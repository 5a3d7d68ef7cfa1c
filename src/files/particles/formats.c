#include "files/particles/formats.h"

#include "files/particles/binary.h"

/* Text is last, and takes whatever is left. */
static const particle_format *const formats[] = {&gadget_hdf5_format,   &npy_format,
                                                 &nemo_format,          &tipsy_format,
                                                 &gadget_binary_format, &plain_text_format};

#define MARK(bytes) bytes, sizeof(bytes) - 1
#define SAVE_AS_TABLE "save the columns m x y z vx vy vz as ECSV, CSV or .npy"
#define LOAD_AND_SAVE "load it with pynbody or yt, and " SAVE_AS_TABLE
#define EXP_BINARY_COEFFICIENTS                                                                    \
    "EXP's older, binary format of coefficients",                                                  \
        "it holds no particles, but once EXP's coefstoh5 has converted it, a sphere's can be a "   \
        "field"

static const struct {
    const char *mark;
    size_t length, offset;
    const char *name, *advice;
} unread[] = {
    {MARK("\xAB\xBF\xAD\0\0\0\0"), 17, "EXP's binary phase-space format (PSP)",
     "have EXP write HDF5 (outhdf5) or text (outascii), or convert it with psp2ascii"},
    {MARK("\xA2\x57\x0A\x0C"), 0, EXP_BINARY_COEFFICIENTS},
    {MARK("\xA3\x57\x0A\x0C"), 0, EXP_BINARY_COEFFICIENTS},
    {MARK("SphereSL\0"), 0, EXP_BINARY_COEFFICIENTS},
    {MARK("Sphere SL\0"), 0, EXP_BINARY_COEFFICIENTS},
    {MARK("\xA1\x57\x0A\x0C"), 0, "the cache of a basis of EXP's", "it holds no particles"},
    {MARK("SIMPLE  ="), 0, "FITS", "read it with astropy, and " SAVE_AS_TABLE},
    {MARK("PK\x03\x04"), 0, "a zip archive, as .npz and .xlsx are", "unpack it, or " SAVE_AS_TABLE},
    {MARK("\xD0\xCF\x11\xE0"), 0, "an Excel workbook", "save it as CSV"},
    {MARK("PAR1"), 0, "Parquet", SAVE_AS_TABLE},
    {MARK("ARROW1"), 0, "Arrow (Feather)", SAVE_AS_TABLE},
    {MARK("\x80\x04\x95"), 0, "a Python pickle", SAVE_AS_TABLE},
    {MARK("\x80\x05\x95"), 0, "a Python pickle", SAVE_AS_TABLE},
    {MARK("#ASDF"), 0, "ASDF", SAVE_AS_TABLE},
    {MARK("<?xml"), 0, "XML, as a VOTable is", "read it with astropy, and " SAVE_AS_TABLE},
    {MARK("<!DOCTYPE html"), 0, "a web page", "download the data again"},
    {MARK("version https://git-lfs"), 0, "a Git LFS pointer", "fetch the data with git lfs pull"},
    {MARK("(Particle"), 0, "Starlab's format", SAVE_AS_TABLE},
    {MARK("\0\x10\x34\xA5"), 0, "ChaNGa's NChilada format", LOAD_AND_SAVE},
    {MARK("\x04\0\0\0\x03\0\0\0\x04\0\0\0"), 12, "a RAMSES output", LOAD_AND_SAVE},
    {MARK("\x0E\x03\x13\x01"), 0, "HDF4", SAVE_AS_TABLE},
    {MARK("BZh9"), 0, "compressed with bzip2", "unpack it with bunzip2"},
    {MARK("\xFD\x37zXZ"), 0, "compressed with xz", "unpack it with unxz"},
    {MARK("\x28\xB5\x2F\xFD"), 0, "compressed with zstd", "unpack it with unzstd"},
};

const particle_format *format_at(int index) {
    return formats[index];
}

ascf_status format_recognise(const char *path, int *index, ascf_error *error) {
    SCOPED(binary_release) binary_file file = {0};
    unsigned char head[HEAD_SIZE] = {0};
    TRY(binary_open(&file, path, error));
    if (file.size == 0)
        return REFUSE("%s is empty", path);
    TRY(binary_read(&file, 0, head, (size_t)MIN(file.size, HEAD_SIZE), error));
    for (int i = 0; i < COUNT_OF(unread); i++)
        if (memcmp(head + unread[i].offset, unread[i].mark, unread[i].length) == 0)
            return REFUSE("%s is %s, which ascf does not read; %s", path, unread[i].name,
                          unread[i].advice);
    for (*index = 0; !formats[*index]->recognises(head, file.size, path);)
        ++*index;
    return ASCF_OK;
}
