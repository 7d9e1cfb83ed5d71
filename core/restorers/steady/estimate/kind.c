/* Noise is plainly hiss if somewhere in the treble it is as even as Gaussian noise, and it has little more bass than
 * a tape's. */
#include "core/restorers/steady/estimate/kind.h"

#include "core/math/scalar.h"

static const float MOST_ROUGHNESS_DB = 0.3F;
static const float MOST_TILT_DB = 18;
static const float BASS_HZ = 100, TREBLE_HZ = 3000;

/* A band this far under the lower treble holds only rounding, which is even whatever the noise. */
static const float EMPTY_DB = 30;

/* Roughness is a mean over this many bands, since it is a small difference. */
enum { RUN = 5 };

/* How much more widely the short tiles spread than those of Gaussian noise, in the smoothest run of treble bands. */
static float roughness_db(const Floors *floors)
{
    const float(*db)[STEADY_MOST_BANDS] = floors->db[TILES_SHORT];
    const float empty_db = steady_value_at(&floors->bands, db[PERCENT_10], TREBLE_HZ) - EMPTY_DB;
    float least_db = INFINITY;
    for (int first = floors->bands.count - RUN; first >= 0; first--) {
        float mean_db = 0;
        for (int band = first; band < first + RUN; band++)
            mean_db += (db[PERCENT_50][band] - db[PERCENT_2][band]) / RUN;
        if (db[PERCENT_10][first + RUN - 1] > empty_db)
            least_db = min_float(least_db, mean_db);
        if (floors->bands.edge_hz[first] < TREBLE_HZ)
            break;
    }
    return least_db;
}

bool kind_is_hiss(const Floors *floors, const SteadySpectrum *spectrum)
{
    const float tilt_db = steady_value_at(&spectrum->bands, spectrum->level_db, BASS_HZ) -
                          steady_value_at(&spectrum->bands, spectrum->level_db, TREBLE_HZ);
    return roughness_db(floors) < MOST_ROUGHNESS_DB && tilt_db < MOST_TILT_DB;
}
