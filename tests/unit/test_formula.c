/* Random formulas, against the C library and against their own derivatives. */
#include "check.h"
#include "models/formula.h"

enum { TEXT_SIZE = 2000, ORDER = 12 };

/* Appends a random expression that is positive and moderate, and gives its value at r. */
static double grow(char *text, random_stream *random, int depth, double r) {
    const int kind = (int)(random_uniform(random) * (depth > 0 ? 10 : 2));
    if (kind < 2) {
        const double number = 0.5 + floor(20 * random_uniform(random)) / 8;
        text_append(text, TEXT_SIZE, kind ? "r" : "%g", number);
        return kind ? r : number;
    }
    static const char *const shapes[][3] = {{"(", " + ", ")"},
                                            {"(", "*", ")"},
                                            {"(", " / ", ")"},
                                            {"pow(", ", tanh(", "))"},
                                            {"exp(-atan(", ")^2)", NULL},
                                            {"sqrt(", ")", NULL},
                                            {"log(1+", ")", NULL},
                                            {"(2 + sin(erf(", ")) - 0.5)", NULL}};
    const char *const *shape = shapes[kind - 2];
    text_append(text, TEXT_SIZE, "%s", shape[0]);
    const double a = grow(text, random, depth - 1, r);
    text_append(text, TEXT_SIZE, "%s", shape[1]);
    const double b = shape[2] ? grow(text, random, depth - 1, r) : 1;
    text_append(text, TEXT_SIZE, "%s", shape[2] ? shape[2] : "");
    const double values[] = {a + b,
                             a * b,
                             a / b,
                             pow(a, tanh(b)),
                             exp(-square(atan(a))),
                             sqrt(a),
                             log(1 + a),
                             1.5 + sin(erf(a))};
    return values[kind - 2];
}

TEST(series_predict_the_value_nearby) {
    for (uint64_t trial = 0; trial < 500; trial++) {
        const double r = 1.3, step = 0.02;
        char text[TEXT_SIZE] = "", again[TEXT_SIZE] = "";
        const double here = grow(text, &(random_stream){.seed = trial}, 4, r);
        const double nearby = grow(again, &(random_stream){.seed = trial}, 4, r + step);
        formula program;
        SUCCEEDS(formula_compile(&program, text, error));
        const jet series = formula_evaluate(&program, jet_variable(r, ORDER));
        double sum = 0;
        for (int k = ORDER; k >= 0; k--)
            sum = sum * step + jet_term(&series, k);
        RELATIVELY_CLOSE(jet_term(&series, 0), here, 1e-13);
        RELATIVELY_CLOSE(sum, nearby, 1e-12);
    }
}

TEST(precedence_is_the_usual_one) {
    static const struct {
        const char *text;
        double value;
    } cases[] = {{"-r^2", -9},      {"2^r^2", 512},       {"r - 1 - 1", 1},
                 {"12 / r / 2", 2}, {"2*r**-1", 2.0 / 3}, {"1 + 2*R", 7}};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        formula program;
        SUCCEEDS(formula_compile(&program, cases[i].text, error));
        const jet value = formula_evaluate(&program, jet_variable(3, 0));
        RELATIVELY_CLOSE(jet_term(&value, 0), cases[i].value, 1e-15);
    }
}

TEST(errors_point_at_the_column) {
    formula program;
    char text[TEXT_SIZE] = "";
    REFUSES(formula_compile(&program, "1 + exq(-r)", error), "column 5");
    REFUSES(formula_compile(&program, "1 + exq(-r)", error), "did you mean 'exp'");
    REFUSES(formula_compile(&program, "2r", error), "column 2");
    REFUSES(formula_compile(&program, "(1 + r", error), "column 7");
    REFUSES(formula_compile(&program, "abs(r - 1)", error), "kink");
    memset(text, '(', FORMULA_MAX_DEPTH + 1);
    REFUSES(formula_compile(&program, text, error), "nested");
    memset(text, '1', FORMULA_MAX_LENGTH + 1);
    REFUSES(formula_compile(&program, text, error), "at most");
}

RUN_TESTS(cmocka_unit_test(series_predict_the_value_nearby),
          cmocka_unit_test(precedence_is_the_usual_one),
          cmocka_unit_test(errors_point_at_the_column))
