/* `auto`: builds a chain from the other restorers, each of which runs only on its own evidence. */
#include "core/restorers/auto/alpha.h"
#include "core/restorers/chain/builder.h"

static void add_if_present(ChainBuilder *builder, const char *name)
{
    const int index = restorer_index(name);
    if (index < 0)
        return;
    Settings settings = builder_settings(builder, restorer_at(index));
    settings.is_automatic = true;
    builder_add(builder, restorer_at(index), &settings);
}

static void choose(ChainBuilder *builder)
{
    add_if_present(builder, "dehum");
    add_if_present(builder, "declick");
    builder_merge_walls(builder);
    add_if_present(builder, "gabor-smcmc");
    builder_add(builder, &alpha_stage, &builder->request->settings[0]);
}

const Restorer auto_restorer = {
    .name = "auto",
    .help = "Finds what is wrong with the recording, and runs only the restorers that it needs",
    .cost = 0.05,
    .choose = choose,
};
