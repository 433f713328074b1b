/* `hyperscan_ends PATTERNS` counts the places in standard input where a pattern's match ends.
   PATTERNS has one on each line. The seconds spent on compiling them go to standard error. */
#include "filter.h"

#include <hs/hs.h>
#include <time.h>

#define MOST_PATTERNS 4096

static hs_database_t *database;
static hs_scratch_t *scratch;
static unsigned long long ends;

static int count(unsigned id, unsigned long long from, unsigned long long to, unsigned flags,
                 void *context) {
    (void)id, (void)from, (void)to, (void)flags, (void)context;
    ends++;
    return 0;
}

static u8 *scan(const u8 *p, const u8 *pe, u8 *o) {
    if (hs_scan(database, (const char *)p, (unsigned)(pe - p), 0, scratch, count, NULL))
        die("cannot scan");
    return o;
}

int main(int argc, char **argv) {
    static char *patterns[MOST_PATTERNS];
    static unsigned ids[MOST_PATTERNS];
    FILE *file = argc == 2 ? fopen(argv[1], "r") : NULL;
    if (!file) die("usage: hyperscan_ends PATTERNS");
    unsigned total = 0;
    for (size_t room = 0; getline(&patterns[total], &room, file) > 0; room = 0) {
        patterns[total][strcspn(patterns[total], "\n")] = 0;
        ids[total] = total;
        if (++total == MOST_PATTERNS) die("too many patterns");
    }
    hs_compile_error_t *error;
    if (hs_compile_multi((const char *const *)patterns, NULL, ids, total, HS_MODE_BLOCK, NULL,
                         &database, &error))
        die(error->message);
    if (hs_alloc_scratch(database, &scratch)) die("out of memory");
    fprintf(stderr, "%f\n", (double)clock() / CLOCKS_PER_SEC);
    run_filter(whole_lines, scan, 1);
    printf("%llu\n", ends);
    return 0;
}
