#include "client/remote/libcurl.h"

#include <dlfcn.h>

bool libcurl_load(Libcurl *curl, Error *error)
{
    void *library = dlopen("libcurl.so.4", RTLD_LAZY);
    bool is_loaded = library != NULL;
#define LOAD(name) is_loaded = is_loaded && (curl->name = dlsym(library, "curl_" #name));
    LIBCURL_FUNCTIONS(LOAD)
    return is_loaded || error_set(error, ERROR_SYSTEM, "no_libcurl",
                                  "a daemon is reached through libcurl 7.84 or later: %s", dlerror());
}
