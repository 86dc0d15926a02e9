/* sga on the paper's chromosome, in plain C. docs/method.md describes the operators.
 *
 * A plan is each berth's queue, one after another. Deadlines are left out: the paper has none.
 */
#include <math.h>
#include <stdint.h>
#include <string.h>

enum { MOST_SHIPS = 32, MOST_BERTHS = 8, POPULATION = 30 };

typedef struct {
    int ships, berths;
    const double *arrival, *weight, *opens;
    const double *handling; /* by ship and berth; infinite where the ship does not fit */
} Problem;

typedef struct {
    uint8_t ships[MOST_SHIPS];
    uint8_t starts[MOST_BERTHS + 1]; /* of each queue, and then the number of ships */
    double cost;
} Plan;

static uint64_t state;

static uint32_t next(void) { /* SplitMix64 */
    uint64_t bits = state += 0x9E3779B97F4A7C15;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return (bits ^ bits >> 31) >> 32;
}

static double draw(void) { return next() * 0x1p-32; }

static int pick(int count) { return (uint64_t)next() * count >> 32; }

static void exchange(uint8_t *one, uint8_t *other) {
    uint8_t kept = *one;
    *one = *other;
    *other = kept;
}

/* In `genes`, a number that is no ship starts the next queue. */
static void from_genes(const Problem *p, const uint8_t *genes, Plan *plan) {
    int slot = 0, berth = 0;
    plan->starts[0] = 0;
    for (int place = 0; place < p->ships + p->berths - 1; place++) {
        if (genes[place] < p->ships)
            plan->ships[slot++] = genes[place];
        else
            plan->starts[++berth] = slot;
    }
    plan->starts[p->berths] = p->ships;
}

static void initialise(const Problem *p, Plan *plan) {
    uint8_t genes[MOST_SHIPS + MOST_BERTHS], used[MOST_SHIPS] = {0};
    int length = 0, zeros = 0;
    memset(genes, p->ships, sizeof genes);
    while (length - zeros < p->ships) {
        int gene = pick(p->ships + p->berths - 1);
        if (gene < p->ships && !used[gene]) {
            used[gene] = 1;
            genes[length++] = gene;
        } else if (gene >= p->ships && zeros < p->berths - 1 &&
                   (length == 0 || genes[length - 1] < p->ships)) {
            length++;
            zeros++;
        }
    }
    from_genes(p, genes, plan);
}

/* Gives `count` picked genes the mate's ship at that berth and position, if it has one. */
static void cross(const Problem *p, Plan *child, const Plan *mate, int count) {
    uint8_t slots[MOST_SHIPS];
    uint32_t left_out = 0; /* a bit for each slot */
    for (int slot = 0; slot < p->ships; slot++) slots[child->ships[slot]] = slot;
    while (__builtin_popcount(left_out) < p->ships - count) left_out |= 1u << pick(p->ships);
    for (int berth = 0; berth < p->berths; berth++) {
        int slot = child->starts[berth], theirs = mate->starts[berth];
        for (; slot < child->starts[berth + 1] && theirs < mate->starts[berth + 1]; slot++, theirs++) {
            /* Exchanging a ship with itself is faster than a branch. */
            int displaced = child->ships[slot];
            int incoming = left_out >> slot & 1 ? displaced : mate->ships[theirs];
            exchange(&child->ships[slot], &child->ships[slots[incoming]]);
            exchange(&slots[incoming], &slots[displaced]);
        }
    }
}

static void swap_genes(const Problem *p, Plan *plan) {
    uint8_t genes[MOST_SHIPS + MOST_BERTHS];
    int length = p->ships + p->berths - 1;
    for (int berth = 0; berth < p->berths; berth++) {
        for (int slot = plan->starts[berth]; slot < plan->starts[berth + 1]; slot++)
            genes[slot + berth] = plan->ships[slot];
        genes[plan->starts[berth + 1] + berth] = p->ships;
    }
    int first = pick(length), second = pick(length - 1);
    exchange(&genes[first], &genes[second + (second >= first)]);
    from_genes(p, genes, plan);
}

static int fits(const Problem *p, int ship, int berth) {
    return p->handling[ship * p->berths + berth] < INFINITY;
}

/* Moves each ship that does not fit to the end of the next queue where it does. */
static void repair(const Problem *p, Plan *plan) {
    uint8_t queues[MOST_BERTHS][MOST_SHIPS], lengths[MOST_BERTHS] = {0};
    uint8_t misfits[MOST_SHIPS], origins[MOST_SHIPS];
    int count = 0;
    for (int berth = 0; berth < p->berths; berth++) {
        for (int slot = plan->starts[berth]; slot < plan->starts[berth + 1]; slot++) {
            int ship = plan->ships[slot];
            if (fits(p, ship, berth)) {
                queues[berth][lengths[berth]++] = ship;
            } else {
                misfits[count] = ship;
                origins[count++] = berth;
            }
        }
    }
    for (int index = 0; index < count; index++) {
        int ship = misfits[index], berth = origins[index];
        while (!fits(p, ship, berth)) berth = berth + 1 < p->berths ? berth + 1 : 0;
        queues[berth][lengths[berth]++] = ship;
    }
    for (int berth = 0; berth < p->berths; berth++) {
        memcpy(plan->ships + plan->starts[berth], queues[berth], lengths[berth]);
        plan->starts[berth + 1] = plan->starts[berth] + lengths[berth];
    }
}

/* Returns the weighted service time, which is infinite if a ship does not fit. */
static double score(const Problem *p, const Plan *plan) {
    double total = 0;
    for (int berth = 0; berth < p->berths; berth++) {
        double end = p->opens[berth];
        for (int slot = plan->starts[berth]; slot < plan->starts[berth + 1]; slot++) {
            int ship = plan->ships[slot];
            double arrival = p->arrival[ship];
            end = (end > arrival ? end : arrival) + p->handling[ship * p->berths + berth];
            total += p->weight[ship] * (end - arrival);
        }
    }
    return total;
}

/* Spins the roulette wheel, and puts the best so far in the place of the worst member. */
static void select_pool(const Plan *parents, const Plan *best, double scale, const Plan **pool) {
    double wheel[POPULATION], total = 0;
    for (int index = 0; index < POPULATION; index++)
        wheel[index] = total += 1 / (1 + exp(parents[index].cost / scale));
    int worst = 0;
    for (int index = 0; index < POPULATION; index++) {
        double point = draw() * total;
        int chosen = 0;
        for (int edge = 0; edge < POPULATION - 1; edge++) chosen += wheel[edge] <= point;
        pool[index] = &parents[chosen];
        if (pool[index]->cost > pool[worst]->cost) worst = index;
    }
    pool[worst] = best;
}

/* Returns the least service time that it finds, or NaN if the problem is too large. */
double minimise(const Problem *p, uint64_t seed, int generations, double crossover_rate,
                double mutation_rate, double fitness_scale) {
    if (p->ships > MOST_SHIPS || p->berths > MOST_BERTHS) return NAN;
    Plan plans[2][POPULATION], best = {.cost = INFINITY};
    const Plan *pool[POPULATION];
    int crossed = (int)(p->ships * crossover_rate + 0.5);
    state = seed;
    for (int generation = 0; generation < generations; generation++) {
        const Plan elite = best;
        if (generation > 0) select_pool(plans[~generation & 1], &elite, fitness_scale, pool);
        for (int index = 0; index < POPULATION; index++) {
            Plan *child = &plans[generation & 1][index];
            if (generation == 0) {
                initialise(p, child);
            } else {
                *child = *pool[index];
                cross(p, child, pool[index ^ 1], crossed);
                if (draw() < mutation_rate) swap_genes(p, child);
            }
            child->cost = score(p, child);
            if (!(child->cost < INFINITY)) {
                repair(p, child);
                child->cost = score(p, child);
            }
            if (child->cost < best.cost) best = *child;
        }
    }
    return best.cost;
}
