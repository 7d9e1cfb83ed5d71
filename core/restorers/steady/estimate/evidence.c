/* Judges whether a band's floor is noise or music.
 *
 * Noise gives the same level from every quantile and every window, and much the same as the next band. Music, even at
 * its quietest, has no such floor: its quantiles spread. The signs are weighed by a logistic law, whose weights were
 * fitted on music mixed with hiss and with real surface noise (docs/methods/steady-noise.md). */
#include "core/restorers/steady/estimate/evidence.h"

#include "core/math/scalar.h"

static const float BARE_ODDS = 1.3F;
static const float LONG_SPREAD_WEIGHT = -1.7F;
static const float MEDIUM_SPREAD_WEIGHT = -2.2F;
static const float SHORT_SPREAD_WEIGHT = -0.3F;
static const float OWN_SPREAD_WEIGHT = -1.2F;
static const float UPPER_SPREAD_WEIGHT = 0.5F;
static const float TONAL_WEIGHT = 0;
static const float PERCUSSIVE_WEIGHT = 0;
static const float ROUGHNESS_WEIGHT = -1;
static const float LOUDNESS_WEIGHT = -0.07F;
static const float BASS_WEIGHT = 0;
static const float SUBSONIC_WEIGHT = -2;
static const float BARE_OFFSET_DB = 0.3F;
static const float BARE_BASS_DB = 0.5F;
static const float BARE_MEDIAN = 0;
static const float BARE_BASS_MEDIAN = 0;

/* Differences smaller than this are chance. */
static const float CHANCE_DB = 0.5F;

/* A sign is averaged over this many bands on each side, since one narrow band has few tiles. */
enum { REACH = 2 };

float band_evidence_least_db(const Floors *floors, FloorQuantile quantile, int band)
{
    float least_db = floors->db[0][quantile][band];
    for (int length = 1; length < TILE_LENGTHS; length++)
        least_db = min_float(least_db, floors->db[length][quantile][band]);
    return least_db;
}

static float size_of(float difference_db)
{
    return logf(CHANCE_DB + max_float(difference_db, 0));
}

static float spread(const Floors *floors, TileLength length, FloorQuantile low, FloorQuantile high, int band)
{
    return size_of(floors->db[length][high][band] - floors->db[length][low][band]);
}

static float roughness(const Floors *floors, int band)
{
    const float below_db = band_evidence_least_db(floors, PERCENT_10, max_int(band - 1, 0));
    const float above_db = band_evidence_least_db(floors, PERCENT_10, min_int(band + 1, floors->bands.count - 1));
    return size_of(fabsf(2 * band_evidence_least_db(floors, PERCENT_10, band) - below_db - above_db) / 3);
}

/* The signs that a band shares with its neighbours. */
static float shared_odds(const Floors *floors, int band)
{
    const float long_db = floors->db[TILES_LONG][PERCENT_10][band];
    return LONG_SPREAD_WEIGHT * spread(floors, TILES_LONG, PERCENT_2, PERCENT_30, band) +
           MEDIUM_SPREAD_WEIGHT * spread(floors, TILES_MEDIUM, PERCENT_2, PERCENT_30, band) +
           SHORT_SPREAD_WEIGHT * spread(floors, TILES_SHORT, PERCENT_2, PERCENT_30, band) +
           UPPER_SPREAD_WEIGHT * spread(floors, TILES_LONG, PERCENT_30, PERCENT_80, band) +
           TONAL_WEIGHT * size_of(floors->db[TILES_MEDIUM][PERCENT_10][band] - long_db) +
           PERCUSSIVE_WEIGHT * size_of(long_db - band_evidence_least_db(floors, PERCENT_10, band)) +
           ROUGHNESS_WEIGHT * roughness(floors, band);
}

void band_evidence_weigh(const Floors *floors, double power_db, BandEvidence *evidence)
{
    const int count = floors->bands.count;
    float shared[STEADY_MOST_BANDS];
    for (int band = 0; band < count; band++)
        shared[band] = shared_odds(floors, band);
    for (int band = 0; band < count; band++) {
        const float hz = steady_band_hz(&floors->bands, band),
                    floor_db = band_evidence_least_db(floors, PERCENT_10, band);
        const float bass = log2f(1 + 200 / hz);
        const float loudness_db = floor_db + db_from_power(hz / floors->bands.edge_hz[count]) - power_db + 18;
        float odds = BARE_ODDS + OWN_SPREAD_WEIGHT * spread(floors, TILES_LONG, PERCENT_10, PERCENT_50, band) +
                     LOUDNESS_WEIGHT * clamp(loudness_db, -40, 10) + BASS_WEIGHT * bass + SUBSONIC_WEIGHT * (hz < 45);
        for (int near = band - REACH; near <= band + REACH; near++)
            odds += shared[clamp_int(near, 0, count - 1)] / (2 * REACH + 1);
        const float median = clamp(band_evidence_least_db(floors, PERCENT_50, band) - floor_db, -2, 3);
        evidence[band] = (BandEvidence){
            floor_db,
            floor_db + BARE_OFFSET_DB + BARE_BASS_DB * bass + (BARE_MEDIAN + BARE_BASS_MEDIAN * bass) * median, odds};
    }
}
