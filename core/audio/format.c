#include "core/audio/format.h"

#include <string.h>

#include "core/base/memory.h"

static const struct {
    const char *extension, *media_type;
} containers[] = {
    [CONTAINER_WAV] = {"wav", "audio/wav"},
    [CONTAINER_W64] = {"w64", "audio/x-w64"},
    [CONTAINER_AIFF] = {"aiff", "audio/aiff"},
    [CONTAINER_CAF] = {"caf", "audio/x-caf"},
    [CONTAINER_FLAC] = {"flac", "audio/flac"},
    [CONTAINER_OGG] = {"ogg", "audio/ogg"},
    [CONTAINER_OPUS] = {"opus", "audio/ogg"},
    [CONTAINER_MP3] = {"mp3", "audio/mpeg"},
    [CONTAINER_OTHER] = {"bin", "application/octet-stream"},
};

const char *container_extension(Container container)
{
    return containers[container].extension;
}

const char *container_media_type(Container container)
{
    return containers[container].media_type;
}

Container container_named(const char *extension)
{
    Container container = CONTAINER_WAV;
    while (container < CONTAINER_OTHER && strcmp(containers[container].extension, extension) != 0)
        container++;
    return container;
}

uint32_t format_usual_mask(int channels)
{
    static const uint32_t masks[] = {0, 0x4, 0x3, 0x7, 0x33, 0x607, 0x60F, 0x70F, 0x63F};
    return channels < (int)COUNT_OF(masks) ? masks[channels] : 0;
}
