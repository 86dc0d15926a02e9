/* Simulated annealing on the order in which ships choose their berths. It needs plain berths.
 *
 * Build it: cc -O2 -o anneal anneal.c -lm
 * Run it:   ./anneal INSTANCE.json SEED EVALUATIONS HEAT
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Just enough JSON. A value is a pointer to its first character, or NULL for null. */

static const char *next(const char *at) { return at + strspn(at, " \t\r\n,:"); }

static const char *past(const char *at) {
    if (*at == '"') {
        for (at++; *at != '"'; at++) at += *at == '\\';
    } else if (*at == '[' || *at == '{') {
        for (at = next(at + 1); *at != ']' && *at != '}';) at = next(past(at));
    } else {
        return at + strcspn(at, " \t\r\n,]}");
    }
    return at + 1;
}

static const char *item(const char *at) { return *next(at) == ']' ? NULL : next(at); }
#define EACH(one, list) for (const char *one = item(list + 1); one; one = item(past(one)))

static const char *get(const char *object, const char *key) {
    for (const char *at = next(object + 1); *at != '}'; at = next(past(next(past(at))))) {
        if (!strncmp(at + 1, key, strlen(key)) && at[strlen(key) + 1] == '"')
            return *next(past(at)) == 'n' ? NULL : next(past(at));
    }
    return NULL;
}

static double number(const char *at, double absent) { return at && *at != 'n' ? atof(at) : absent; }

static int listed(const char *list, const char *text) {
    EACH(one, list) if (!strncmp(one, text, past(text) - text)) return 1;
    return 0;
}

static void print_name(const char *object) { /* as a quoted CSV cell */
    const char *at = get(object, "name");
    for (putchar(*at++); *at != '"'; putchar(*at++))
        if (*at == '\\' && *++at == '"') putchar('"');
    putchar('"');
}

/* The instance, within pbap's limits. */

static struct { const char *json; double arrival, weight, deadline, *handling; } ships[10000];
static struct { const char *json; double opens, closes; } berths[200];
static int n, m;

static double handling(const char *ship, const char *time, const char *berth) {
    const char *allowed = get(ship, "allowed_berths");
    int fits = number(get(ship, "length"), 0) <= number(get(berth, "length"), INFINITY) &&
               number(get(ship, "draught"), 0) <= number(get(berth, "depth"), INFINITY) &&
               (!allowed || listed(allowed, get(berth, "name")));
    return fits ? number(time, INFINITY) : INFINITY;
}

static void read_instance(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) perror(path), exit(1);
    fseek(file, 0, SEEK_END);
    long size = ftell(file);
    char *text = calloc(size + 1, 1);
    rewind(file);
    if (!fread(text, size, 1, file)) perror(path), exit(1);
    EACH(berth, get(text, "berths")) {
        berths[m].json = berth;
        berths[m].opens = number(get(berth, "opens"), 0);
        berths[m++].closes = number(get(berth, "closes"), INFINITY);
    }
    EACH(ship, get(text, "ships")) {
        int b = 0;
        ships[n].handling = malloc(m * sizeof(double));
        EACH(time, get(ship, "handling")) {
            ships[n].handling[b] = handling(ship, time, berths[b].json);
            b++;
        }
        ships[n].json = ship;
        ships[n].arrival = number(get(ship, "arrival"), 0);
        ships[n].weight = number(get(ship, "weight"), 1);
        ships[n++].deadline = number(get(ship, "deadline"), INFINITY);
    }
}

/* The search. */

#define LATE 1e9 /* the penalty for each ship that ends too late */

/* Each ship in turn takes the berth where it ends first. */
static double decode(const int *order, int print) {
    double free_at[200], total = 0;
    for (int b = 0; b < m; b++) free_at[b] = berths[b].opens;
    for (int i = 0; i < n; i++) {
        int s = order[i], best = 0;
        double end = INFINITY;
        for (int b = 0; b < m; b++) {
            double here = fmax(free_at[b], ships[s].arrival) + ships[s].handling[b];
            if (here < end) end = here, best = b;
        }
        if (print) {
            print_name(ships[s].json), putchar(','), print_name(berths[best].json);
            printf(",%.9f\n", fmax(free_at[best], ships[s].arrival));
        }
        free_at[best] = end;
        total += ships[s].weight * (end - ships[s].arrival);
        total += LATE * (end > fmin(ships[s].deadline, berths[best].closes) + 1e-9);
    }
    return total;
}

static int by_arrival(const void *a, const void *b) {
    double gap = ships[*(const int *)a].arrival - ships[*(const int *)b].arrival;
    return gap ? (gap > 0) - (gap < 0) : *(const int *)a - *(const int *)b;
}

static void swap(int *a, int *b) { int kept = *a; *a = *b, *b = kept; }

int main(int argc, char **argv) {
    if (argc != 5) return fputs("usage: anneal INSTANCE SEED EVALUATIONS HEAT\n", stderr), 2;
    read_instance(argv[1]);
    srand48(atol(argv[2]));
    long evaluations = atol(argv[3]);
    double heat = atof(argv[4]), now = INFINITY, best = INFINITY;
    static int order[10000], best_order[10000];
    for (int s = 0; s < n; s++) order[s] = s;
    qsort(order, n, sizeof(int), by_arrival);
    for (long done = 1; done <= evaluations; done++) {
        int i = lrand48() % n, j = done == 1 ? i : lrand48() % n;
        swap(&order[i], &order[j]);
        double value = decode(order, 0), cooled = heat * (1 - (double)done / evaluations);
        if (value <= now - cooled * log(1 - drand48())) now = value;
        else swap(&order[i], &order[j]);
        if (now < best) {
            best = now;
            memcpy(best_order, order, n * sizeof(int));
            if (best < LATE) printf("# improved %ld %.12g\n", done, best);
        }
    }
    puts("ship,berth,start");
    decode(best_order, 1);
    return 0;
}
