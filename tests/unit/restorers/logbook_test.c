#include <criterion/criterion.h>
#include <math.h>

#include "core/restorers/chain/logbook.h"

static SegmentLog *book;

static void set_up(void)
{
    const LogGrid grid = logbook_grid(2, 95, 130, 0, 10); /* rows at 100, 110 and 120 */
    book = logbook_open(&grid);
}

static void tear_down(void)
{
    logbook_close(book);
}

TestSuite(logbook, .init = set_up, .fini = tear_down, .timeout = 120);

Test(logbook, a_row_is_the_mean_of_what_covers_it)
{
    log_trace(book, TRACE_ESS, 1, 0, 104, 10);
    log_trace(book, TRACE_ESS, 1, 104, 115, 20);
    cr_expect_float_eq(logbook_value(book, TRACE_ESS, 1, 0), 16, 1e-5);
    cr_expect_float_eq(logbook_value(book, TRACE_ESS, 1, 1), 20, 1e-5);
    cr_expect(isnan(logbook_value(book, TRACE_ESS, 1, 2)) && isnan(logbook_value(book, TRACE_ESS, 0, 0)));
}

Test(logbook, a_column_belongs_to_the_first_stage_that_reports_it)
{
    log_trace(book, TRACE_ALPHA, 0, 0, 200, 1.5);
    logbook_begin_stage(book, 1);
    log_trace(book, TRACE_ALPHA, 0, 0, 200, 2);
    log_trace(book, TRACE_ESS, 0, 0, 200, 7);
    cr_expect_eq(logbook_value(book, TRACE_ALPHA, 0, 2), 1.5);
    cr_expect_eq(logbook_value(book, TRACE_ESS, 0, 2), 7);
}

Test(logbook, repairs_in_the_context_belong_to_the_neighbours)
{
    const int64_t frames[] = {94, 95, 129, 130};
    for (int i = 0; i < 4; i++)
        log_repair(book, (Repair){.frame = frames[i], .frames = 3});
    int64_t count = 0;
    const Repair *repairs = logbook_repairs(book, &count);
    cr_expect(count == 2 && repairs[0].frame == 95 && repairs[1].frame == 129);
}

Test(logbook, repairs_that_overlap_in_one_channel_become_one)
{
    log_repair(book, (Repair){104, 1, 0, .peak = 1, .probability = 1});
    log_repair(book, (Repair){100, 2, 0, .peak = 1, .probability = 1});
    log_repair(book, (Repair){111, 1, 0, .peak = 1, .probability = 1});
    log_repair(book, (Repair){103, 1, 1, .peak = 9, .probability = 1});
    logbook_begin_stage(book, 1);
    log_repair(book, (Repair){101, 10, 0, .peak = 2, .probability = 0.75f});
    logbook_unite_repairs(book);
    int64_t count = 0;
    const Repair *repairs = logbook_repairs(book, &count), *whole = &repairs[0];
    cr_assert_eq(count, 3);
    cr_expect(whole->frame == 100 && whole->frames == 11);
    cr_expect(whole->peak == 2 && whole->probability == 0.75f && whole->stage == 1);
    cr_expect(repairs[1].frame == 111 && repairs[1].stage == 0 && repairs[2].channel == 1);
}
