/* One formula on each line. */
#include "models/formula.h"
#include "target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = as_text(data, size);
    char *rest = NULL;
    for (const char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        formula program;
        ascf_error error = {""};
        const ascf_status status = formula_compile(&program, line, &error);
        require_verdict(status, &error);
        if (status == ASCF_OK)
            require(formula_evaluate(&program, jet_variable(0.7, 3)).order == 3,
                    "the order changed");
    }
    free(text);
    return 0;
}
