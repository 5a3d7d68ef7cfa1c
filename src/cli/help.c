/* Help, printed from the tables that parsing uses. That on settings and models is Markdown, and is
 * also the reference pages in docs/. */
#include "cli/command.h"
#include "models/families.h"
#include "models/model_text.h"

static void print_values(const option *o, const char *quote) {
    static const char *const dimensions[] = {"",         "length", "mass",    "time",
                                             "velocity", "1/time", "1/time^2"};
    static const char *const kinds[] = {"number", "duration",      "list", "integer",
                                        "",       "true or false", "text", "path"};
    for (const char *at = o->choices; at && *at; at += strcspn(at, "|"), at += strspn(at, "|"))
        printf("%s%s%.*s%s", at == o->choices ? "" : ", ", quote, (int)strcspn(at, "|"), at, quote);
    if (o->choices && o->kind != OPTION_CHOICE)
        fputs(" or ", stdout);
    if (o->unit != PURE_NUMBER)
        printf("%s%s", o->kind == OPTION_VECTOR ? "list: " : "", dimensions[o->unit]);
    else
        fputs(kinds[o->kind], stdout);
    if (o->range == BOUNDED)
        printf(", %.10g to %.10g", o->low, o->high);
    else if (o->range != ANY_VALUE)
        fputs(o->range == POSITIVE ? " > 0" : " >= 0", stdout);
}

void help_command(const command *of) {
    printf("usage: ascf %s %s\n\n%s\n\n", of->name, of->operands, of->summary);
    if (of->takes_set)
        puts("  --set KEY=VALUE\n      Overrides a setting, as in time.end=5 or halo.basis.lmax=4. "
             "May be repeated.");
    for (const option *o = of->options; o < of->options + of->option_count; o++) {
        printf("  %s%s", strcmp(o->key, "--output") == 0 ? "-o, " : "", o->key);
        if (o->kind != OPTION_FLAG) {
            fputs(" <", stdout);
            print_values(o, "");
            printf(">%s%s", o->fallback ? "  default " : "", o->fallback ? o->fallback : "");
        }
        printf("\n      %s\n", o->help);
    }
}

/* A bar would end a cell of the table. */
static void print_cell(const char *text) {
    for (; *text; text++)
        printf(*text == '|' ? "\\%c" : "%c", *text);
}

static void print_options(const option *options, int count) {
    puts("| key | values | default | meaning |\n| --- | --- | --- | --- |");
    for (const option *o = options; o < options + count; o++) {
        printf("| `%s` | ", o->key);
        print_values(o, "`");
        printf(" | %s | ", o->fallback ? o->fallback : "");
        print_cell(o->help);
        puts(" |");
    }
}

static void print_list(const char *words) {
    for (const char *at = words; *at; at++)
        fputs(*at == '|' || *at == ',' ? ", " : (char[]){*at, '\0'}, stdout);
}

void help_settings(void) {
    static const char *const titles[SECTIONS] = {
        "The run", "Each item of `components`", "Each item of `external`", "Each item of `bodies`"};
    printf("# Settings\n\n`ascf help settings` prints this page. A dotted key is nested in YAML, "
           "and is written as it\n"
           "stands after `--set`, with an item's name first: `--set halo.basis.lmax=4`. With "
           "physical units a\n"
           "quantity may have its own: `end: 5 Gyr`. A relative input path is looked for beside "
           "the settings\n"
           "file, and then in the working directory.\n\n"
           "`particles`, `basis` and an external field each take a `model`, with its parameters as "
           "keys beside\n"
           "it; `ascf help models` lists them. A settings file may have up to %d bytes, %d keys, "
           "%d levels\n"
           "of nesting, and %d each of components, external fields and bodies.\n",
           DOCUMENT_MAX_BYTES, DOCUMENT_MAX_ENTRIES, DOCUMENT_MAX_DEPTH, MAX_COMPONENTS);
    for (section_id id = SECTION_RUN; id < SECTIONS; id++) {
        printf("\n## %s\n\n", titles[id]);
        print_options(settings_section(id)->options, settings_section(id)->count);
    }
    puts("\n## Kinds of external field\n\n`model` is one of these, any spherical model, or "
         "[`milky-way`](external-fields.md#the-milky-way).\n\n| "
         "model | takes | potential |\n| --- | --- | --- |");
    int count = 0;
    const external_kind *kinds = external_kinds(&count);
    for (const external_kind *kind = kinds; kind < kinds + count; kind++) {
        printf("| `%s` | ", kind->name);
        print_list(kind->keys);
        printf(" | %s |\n", kind->help);
    }
    fputs("\n## What a resumed run may change\n\nEvery other setting is physics, and `--resume` "
          "refuses to change it.\n\n",
          stdout);
    const section *run = settings_section(SECTION_RUN);
    for (const option *o = run->options; o < run->options + run->count; o++)
        if (o->flags & MAY_CHANGE)
            printf("- `%s`\n", o->key);
}

void help_models(void) {
    printf("# Models\n\n`ascf help models` prints this page. On the command line a model is its "
           "name and parameters:\n"
           "`double-power,alpha=1.5,nu=0.75,scale=2`. A formula needs no name, `density=exp(-r)`, "
           "and a table\n"
           "needs only its path. r and R are in scale lengths. Where the total mass diverges, "
           "`mass` is\n"
           "4 pi rho_s scale^3.\n\n"
           "A formula has up to %d characters, nested up to %d deep: numbers, `r`, `pi`, `+ - * / "
           "^`, brackets,\n"
           "and `exp log log10 log1p sqrt pow sin cos atan sinh cosh tanh asinh erf erfc`.\n\n"
           "| model | shape | density | own parameters | starts from | multipoles |\n| --- | --- | "
           "--- | --- | --- | --- |\n",
           FORMULA_MAX_LENGTH, FORMULA_MAX_DEPTH);
    int count = 0;
    const model_family *families = model_families(&count);
    for (const model_family *f = families; f < families + count; f++) {
        printf("| `%s` | %s | %s | ", f->name, solver_kind_at((int)f->geometry)->name, f->help);
        print_list(f->keys);
        fputs(" | ", stdout);
        print_list(*f->keys ? f->defaults : "");
        printf(" | %s |\n", f->multipoles == MULTIPOLES_REGULAR ? "regular" : "stratified");
    }
    puts("\n## Parameters\n\nEvery model takes the first seven. A disc's multipoles are regular "
         "unless they are set.\n");
    const option *parameters = model_options(&count);
    print_options(parameters, count);
}
