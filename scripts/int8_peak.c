// One core's peak rate of INT8 multiply-adds, with nothing loaded. See docs/performance.md.
#include <stdio.h>
#include <time.h>

// Without VNNI the runtimes need these three instructions for every 32 products.
#define AVX2(work, sum)                                 \
    "vpmaddubsw %%ymm14, %%ymm15, %%ymm" #work ";"      \
    "vpmaddwd %%ymm13, %%ymm" #work ", %%ymm" #work ";" \
    "vpaddd %%ymm" #work ", %%ymm" #sum ", %%ymm" #sum ";"
// With it, each instruction makes 64.
#define VNNI(one, other)                           \
    "vpdpbusd %%zmm14, %%zmm15, %%zmm" #one ";" \
    "vpdpbusd %%zmm14, %%zmm15, %%zmm" #other ";"
#define SIX(pair)                                                                       \
    __asm__ volatile(pair(0, 1) pair(2, 3) pair(4, 5) pair(6, 7) pair(8, 9) pair(10, 11) \
                     ::: "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", \
                         "xmm8", "xmm9", "xmm10", "xmm11")

enum { STEPS = 100000, TRIALS = 500 };

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static double peak(int vnni) {
    double best = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        double start = now();
        if (vnni)
            for (int step = 0; step < STEPS; step++) SIX(VNNI);
        else
            for (int step = 0; step < STEPS; step++) SIX(AVX2);
        double rate = (vnni ? 12 * 64.0 : 6 * 32.0) * STEPS / (now() - start);
        best = rate > best ? rate : best;
    }
    return best / 1e9;
}

int main(void) {
    printf("AVX2: %.0f G multiply-adds a second\n", peak(0));
    if (__builtin_cpu_supports("avx512vnni"))
        printf("AVX-512 VNNI: %.0f G multiply-adds a second\n", peak(1));
}
