#include "core/audio/pcm.h"

#include <float.h>
#include <string.h>

static const double FULL_SCALE_32 = 0x1p31, FULL_SCALE_16 = 0x1p15;

int pcm_bits(PcmCoding coding)
{
    if (coding.kind == PCM_A_LAW || coding.kind == PCM_MU_LAW)
        return 16;
    const bool exists = coding.kind == PCM_FLOAT ? coding.width == 4 || coding.width == 8 : coding.width <= 4;
    return exists ? 8 * coding.width : 0;
}

/* Both expansions are those of ITU-T G.711: a sign, a 3-bit exponent and a 4-bit mantissa. */
static double expand_a_law(uint8_t byte)
{
    const int code = byte ^ 0x55, exponent = code >> 4 & 7, mantissa = (code & 15) << 4 | 8;
    const int size = exponent ? (mantissa | 0x100) << (exponent - 1) : mantissa;
    return (code & 0x80 ? size : -size) / FULL_SCALE_16;
}

static double expand_mu_law(uint8_t byte)
{
    const int code = byte ^ 0xFF, bias = 0x84, size = ((((code & 15) << 3) + bias) << (code >> 4 & 7)) - bias;
    return (code & 0x80 ? -size : size) / FULL_SCALE_16;
}

static inline double decode_one(PcmCoding coding, const uint8_t *bytes)
{
    const uint64_t wide = bytes_get(bytes, coding.width, coding.order);
    const uint32_t narrow = (uint32_t)wide;
    if (coding.kind == PCM_FLOAT && coding.width == 8)
        return *(double *)memcpy(&(double){0}, &wide, sizeof wide);
    if (coding.kind == PCM_FLOAT)
        return *(float *)memcpy(&(float){0}, &narrow, sizeof narrow);
    if (coding.kind == PCM_A_LAW || coding.kind == PCM_MU_LAW)
        return coding.kind == PCM_A_LAW ? expand_a_law(*bytes) : expand_mu_law(*bytes);
    const uint32_t offset = coding.kind == PCM_UNSIGNED ? 0x80000000 : 0;
    return (int32_t)(narrow << (32 - 8 * coding.width) ^ offset) / FULL_SCALE_32;
}

/* A plain cast would make infinity of what only a double can hold. */
static inline float narrowed(double sample)
{
    return sample > FLT_MAX ? FLT_MAX : sample < -FLT_MAX ? -FLT_MAX : (float)sample;
}

static inline uint64_t encode_one(PcmCoding coding, double sample)
{
    if (coding.kind == PCM_FLOAT && coding.width == 8)
        return *(uint64_t *)memcpy(&(uint64_t){0}, &sample, sizeof sample);
    if (coding.kind == PCM_FLOAT)
        return *(uint32_t *)memcpy(&(uint32_t){0}, &(float){narrowed(sample)}, sizeof(float));
    const uint32_t offset = coding.kind == PCM_UNSIGNED ? 0x80000000 : 0;
    return ((uint32_t)(int32_t)(sample * FULL_SCALE_32) ^ offset) >> (32 - 8 * coding.width);
}

static const PcmCoding WAV_16 = {PCM_SIGNED, 2, ORDER_LITTLE}, WAV_24 = {PCM_SIGNED, 3, ORDER_LITTLE},
                       WAV_FLOAT = {PCM_FLOAT, 4, ORDER_LITTLE};

static bool is_same(PcmCoding a, PcmCoding b)
{
    return a.kind == b.kind && a.width == b.width && a.order == b.order;
}

/* On a little-endian machine, a whole word may be moved for each sample but the last. */
static size_t words_among(size_t count)
{
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && count > 0 ? count - 1 : 0;
}

static inline uint32_t word_at(const uint8_t *bytes)
{
    return *(uint32_t *)memcpy(&(uint32_t){0}, bytes, sizeof(uint32_t));
}

/* Inlined with a constant coding, these two loops are compiled without branches. Each returns the samples done. The
 * compiler will not vectorise a stride of three bytes by itself, so the first names its vectors. */
static inline __attribute__((always_inline)) size_t decode_words(PcmCoding coding, const uint8_t *restrict bytes,
                                                                 double *restrict samples, size_t count)
{
    enum { WORDS = 4 };
    typedef uint32_t Words __attribute__((vector_size(WORDS * sizeof(uint32_t))));
    typedef int32_t Integers __attribute__((vector_size(sizeof(Words))));
    typedef float Floats __attribute__((vector_size(sizeof(Words))));
    typedef double Samples __attribute__((vector_size(WORDS * sizeof(double))));
    const size_t whole = words_among(count) / WORDS * WORDS, width = (size_t)coding.width;
    for (size_t i = 0; i < whole; i += WORDS) {
        const uint8_t *at = bytes + i * width;
        const Words words = {word_at(at), word_at(at + width), word_at(at + 2 * width), word_at(at + 3 * width)};
        const Samples values =
            coding.kind == PCM_FLOAT
                ? __builtin_convertvector((Floats)words, Samples)
                : __builtin_convertvector((Integers)(words << (32 - 8 * coding.width)), Samples) / FULL_SCALE_32;
        for (int k = 0; k < WORDS; k++)
            samples[i + k] = values[k];
    }
    return whole;
}

static inline __attribute__((always_inline)) size_t encode_words(PcmCoding coding, const double *restrict samples,
                                                                 uint8_t *restrict bytes, size_t count)
{
    const size_t whole = words_among(count);
    for (size_t i = 0; i < whole; i++) {
        const uint32_t word = (uint32_t)encode_one(coding, samples[i]);
        memcpy(bytes + i * (size_t)coding.width, &word, coding.width == 2 ? 2 : sizeof word);
    }
    return whole;
}

void pcm_decode(PcmCoding coding, const uint8_t *bytes, double *samples, size_t count)
{
    const size_t done = is_same(coding, WAV_16)      ? decode_words(WAV_16, bytes, samples, count)
                        : is_same(coding, WAV_24)    ? decode_words(WAV_24, bytes, samples, count)
                        : is_same(coding, WAV_FLOAT) ? decode_words(WAV_FLOAT, bytes, samples, count)
                                                     : 0;
    for (size_t i = done; i < count; i++)
        samples[i] = decode_one(coding, bytes + i * (size_t)coding.width);
}

void pcm_encode(PcmCoding coding, const double *samples, uint8_t *bytes, size_t count)
{
    const size_t done = is_same(coding, WAV_16)      ? encode_words(WAV_16, samples, bytes, count)
                        : is_same(coding, WAV_24)    ? encode_words(WAV_24, samples, bytes, count)
                        : is_same(coding, WAV_FLOAT) ? encode_words(WAV_FLOAT, samples, bytes, count)
                                                     : 0;
    for (size_t i = done; i < count; i++)
        bytes_set(bytes + i * (size_t)coding.width, coding.width, coding.order, encode_one(coding, samples[i]));
}
