#include "core/pipeline/survey/groove.h"

bool groove_find(Feed *feed, const Layout *layout, Grooves *grooves, Error *error)
{
    (void)feed, (void)error;
    *grooves = (Grooves){.music = {0, layout->frames}};
    return true;
}
