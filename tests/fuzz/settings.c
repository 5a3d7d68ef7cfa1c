/* Settings that are accepted must also print as settings that mean the same. */
#include "files/settings/settings.h"
#include "api/library.h"
#include "target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = as_text(data, size);
    SCOPED_MEMORY char *printed = NULL;
    SCOPED(settings_release) settings first = {0};
    SCOPED(settings_release) settings second = {0};
    ascf_error error = {""};
    (void)library_enter(&(ascf_error){""});
    const ascf_status status = settings_parse(&first, "fuzz", text, NULL, 0, &error);
    require_verdict(status, &error);
    if (status == ASCF_OK)
        require(settings_print(&first, &printed, &error) == ASCF_OK &&
                    settings_parse(&second, "printed", printed, NULL, 0, &error) == ASCF_OK &&
                    settings_compare(&second, &first, true, &error) == ASCF_OK,
                error.message);
    free(text);
    return 0;
}
