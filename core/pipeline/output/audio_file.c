#include "core/pipeline/output/audio_file.h"

bool audio_file_open(AudioFile *file, const char *path, const AudioFormat *format, int64_t frames,
                     const Metadata *metadata, Error *error)
{
    *file = (AudioFile){.format = *format};
    if (!draft_open(&file->draft, path, error))
        return false;
    file->writer = writer_open(file->draft.fd, format, frames, metadata, error);
    if (!file->writer)
        draft_discard(&file->draft);
    return file->writer != NULL;
}

bool audio_file_finish(AudioFile *file, Error *error)
{
    file->is_finished = file->is_finished || writer_finish(file->writer, error);
    return file->is_finished;
}

bool audio_file_commit(AudioFile *file, bool durable, Error *error)
{
    const bool is_done =
        !file->writer || (audio_file_finish(file, error) && draft_commit(&file->draft, durable, error));
    audio_file_discard(file);
    return is_done;
}

void audio_file_discard(AudioFile *file)
{
    if (!file->writer)
        return;
    writer_close(file->writer);
    file->writer = NULL;
    draft_discard(&file->draft);
}
