#include "core/pipeline/output/output.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "core/audio/quantiser.h"
#include "core/base/digest.h"
#include "core/base/memory.h"
#include "core/math/scalar.h"
#include "core/pipeline/output/audio_file.h"
#include "core/pipeline/output/formats.h"

enum { BLOCK_FRAMES = 4096, HEADER_ALLOWANCE_BYTES = 1 << 16 };

struct Output {
    const OutputJob *job;
    AudioInfo input;
    Quantiser quantiser;
    AudioFile result, residual, uncertainty;
    double *block;
};

bool output_check(const Options *options, const AudioInfo *input, int channels, Error *error)
{
    const AudioFormat format = formats_result(options, input, channels, 0);
    return writer_check(&format, 0, error);
}

int64_t output_estimate_bytes(const Options *options, const AudioInfo *input, int channels, int64_t frames)
{
    const AudioFormat result = formats_result(options, input, channels, frames), beside = formats_beside(&result);
    const int files_beside = 1 + options_flag(options, "uncertainty");
    return HEADER_ALLOWANCE_BYTES + frames * (format_frame_bytes(&result) + files_beside * format_frame_bytes(&beside));
}

static bool describe_input(Output *output, Error *error)
{
    AudioReader *reader = audio_open(path_of("%s/original", output->job->folder).text, error);
    if (!reader)
        return false;
    output->input = *audio_info(reader);
    audio_close(reader);
    return true;
}

static bool open_file(const OutputJob *job, AudioFile *file, const char *name, const AudioFormat *format, Error *error)
{
    return audio_file_open(file, path_of("%s/%s", job->folder, name).text, format, job->frames, NULL, error);
}

static bool open_files(Output *output, Error *error)
{
    const OutputJob *job = output->job;
    const Options *options = job->request->options;
    const AudioFormat result = formats_result(options, &output->input, job->channels, job->frames),
                      beside = formats_beside(&result);
    output->quantiser =
        quantiser_new(&result, formats_need_dither(&output->input, &result), (uint64_t)options_number(options, "seed"));
    return open_file(job, &output->result, "result", &result, error) &&
           (!job->request->with_residual || open_file(job, &output->residual, "residual", &beside, error)) &&
           (!options_flag(options, "uncertainty") ||
            open_file(job, &output->uncertainty, "uncertainty", &beside, error));
}

Output *output_open(const OutputJob *job, Error *error)
{
    Output *output = memory_new(1, sizeof *output);
    output->job = job;
    output->block = memory_new((size_t)job->channels * BLOCK_FRAMES, sizeof *output->block);
    if (describe_input(output, error) && open_files(output, error))
        return output;
    output_close(output);
    return NULL;
}

static bool write_piece(Output *output, const OutputBlock *block, int64_t first, int64_t frames, Error *error)
{
    const int64_t at = first * output->job->channels, count = frames * output->job->channels;
    double *samples = output->block;
    quantiser_round(&output->quantiser, block->restored + at, block->original + at, samples, frames);
    if (!writer_write(output->result.writer, samples, frames, error))
        return false;
    if (output->residual.writer) {
        for (int64_t i = 0; i < count; i++)
            samples[i] = block->original[at + i] - samples[i];
        if (!writer_write(output->residual.writer, samples, frames, error))
            return false;
    }
    if (!output->uncertainty.writer)
        return true;
    for (int64_t i = 0; i < count; i++)
        samples[i] = block->deviation ? block->deviation[at + i] : 0;
    return writer_write(output->uncertainty.writer, samples, frames, error);
}

bool output_write(Output *output, const OutputBlock *block, Error *error)
{
    for (int64_t first = 0; first < block->frames; first += BLOCK_FRAMES)
        if (!write_piece(output, block, first, min_int(block->frames - first, BLOCK_FRAMES), error))
            return false;
    return true;
}

static bool list_file(const OutputJob *job, json_t *files, const char *name, Container container, Error *error)
{
    const Path path = path_of("%s/%s", job->folder, name);
    struct stat status;
    Digest digest = {0};
    int64_t length = 0;
    if (stat(path.text, &status) != 0)
        return error_from_errno(error, errno, "cannot read %s", path.text);
    if (job->request->with_report && !digest_of_file(path.text, NULL, &digest, &length, error))
        return false;
    json_object_set_new(files, name,
                        json_pack("{s:I, s:s, s:s, s:s*}", "bytes", (json_int_t)status.st_size, "media_type",
                                  container_media_type(container), "extension", container_extension(container),
                                  "sha256", job->request->with_report ? digest.hex : NULL));
    return true;
}

static bool commit_file(const OutputJob *job, json_t *files, const char *name, AudioFile *file, Error *error)
{
    return !file->writer || (audio_file_commit(file, job->request->durable, error) &&
                             list_file(job, files, name, file->format.container, error));
}

bool output_finish(Output *output, json_t *outcome, const Watch *watch, Error *error)
{
    const OutputJob *job = output->job;
    if (output->quantiser.saturated_samples)
        json_array_append_new(
            job->warnings,
            json_pack(
                "{s:s, s:o}", "code", "saturated", "message",
                json_sprintf("%" PRId64
                             " samples passed full scale and were saturated (clipped). bits=float would keep them.",
                             output->quantiser.saturated_samples)));
    json_t *files = json_object();
    json_object_set_new(outcome, "files", files);
    return list_file(job, files, "original", output->input.container, error) &&
           commit_file(job, files, "result", &output->result, error) &&
           commit_file(job, files, "residual", &output->residual, error) &&
           commit_file(job, files, "uncertainty", &output->uncertainty, error) &&
           (watch_report(watch, 1) || error_cancelled(error));
}

void output_close(Output *output)
{
    if (!output)
        return;
    audio_file_discard(&output->result);
    audio_file_discard(&output->residual);
    audio_file_discard(&output->uncertainty);
    free(output->block);
    free(output);
}
