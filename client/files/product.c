#include "client/files/product.h"

#include <string.h>
#include <strings.h>

#include "core/base/memory.h"

static const ProductInfo PRODUCTS[PRODUCT_COUNT] = {
    [PRODUCT_TRACE] = {"trace", "trace", "csv", true, TABLE_TRACE},
    [PRODUCT_ALPHA_DENSITY] = {"alpha-density", "alpha-density", "csv", true, TABLE_ALPHA_DENSITY},
    [PRODUCT_CLICKS] = {"clicks", "clicks", "csv", true, TABLE_CLICKS},
    [PRODUCT_RESIDUAL] = {.name = "residual", .file = "residual", .extension = "wav"},
    [PRODUCT_UNCERTAINTY] = {.name = "uncertainty", .file = "uncertainty", .extension = "wav"},
    [PRODUCT_REPORT] = {.name = "report", .file = "report.json", .extension = "json"},
    [PRODUCT_ACCESS] = {.name = "access", .file = "access"},
    [PRODUCT_RESULT] = {.name = "result", .file = "result"},
};

typedef struct {
    const char *extension, *format, *access;
} Medium;

static const Medium WRITTEN[] = {
    {"wav", "wav", NULL},   {"wave", "wav", NULL},    {"bwf", "wav", NULL},  {"rf64", "wav", NULL},
    {"bw64", "wav", NULL},  {"flac", "flac", "flac"}, {"aif", "aiff", NULL}, {"aiff", "aiff", NULL},
    {"aifc", "aiff", NULL}, {"w64", "w64", NULL},     {"caf", "caf", NULL},  {"mp3", NULL, "mp3"},
    {"opus", NULL, "opus"}, {"ogg", NULL, "opus"},
};

static const char *const NEVER_WRITTEN[] = {"aac", "ac3", "amr", "ape",  "au",  "avi", "dff",
                                            "dsf", "m4a", "m4b", "mka",  "mkv", "mov", "mp2",
                                            "mp4", "oga", "snd", "webm", "wma", "wmv", "wv"};

const ProductInfo *product_info(Product product)
{
    return &PRODUCTS[product];
}

TableFormat product_table_format(Product product, const char *path)
{
    const char *extension = name_extension(path);
    if (product != PRODUCT_ALPHA_DENSITY && strcasecmp(extension, "json") == 0)
        return TABLE_JSON;
    return product == PRODUCT_CLICKS && strcasecmp(extension, "txt") == 0 ? TABLE_LABELS : TABLE_CSV;
}

const char *name_of_path(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *name_extension(const char *path)
{
    const char *name = name_of_path(path), *dot = strrchr(name, '.');
    return dot && dot != name ? dot + 1 : name + strlen(name);
}

static Medium written_medium(const char *extension)
{
    for (size_t i = 0; i < COUNT_OF(WRITTEN); i++)
        if (strcasecmp(extension, WRITTEN[i].extension) == 0)
            return WRITTEN[i];
    return (Medium){0};
}

bool extension_is_media(const char *extension)
{
    for (size_t i = 0; i < COUNT_OF(NEVER_WRITTEN); i++)
        if (strcasecmp(extension, NEVER_WRITTEN[i]) == 0)
            return true;
    return written_medium(extension).extension != NULL;
}

const char *extension_format(const char *extension)
{
    return written_medium(extension).format;
}

const char *extension_access(const char *extension)
{
    return written_medium(extension).access;
}
