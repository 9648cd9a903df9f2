#include "base/registers.h"

#if defined(__x86_64__)

#define LOW_REGISTERS                                                                              \
    "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10",       \
        "xmm11", "xmm12", "xmm13", "xmm14", "xmm15"

/* Only code that was compiled for AVX-512 may name these. */
__attribute__((target("avx512vl"))) static void wipe_high_registers(void)
{
    __asm__ volatile(".irp n,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31\n"
                     "vpxord %%xmm\\n, %%xmm\\n, %%xmm\\n\n"
                     ".endr" ::
                         : "xmm16", "xmm17", "xmm18", "xmm19", "xmm20", "xmm21", "xmm22", "xmm23",
                           "xmm24", "xmm25", "xmm26", "xmm27", "xmm28", "xmm29", "xmm30", "xmm31");
}

/* The compiler's zero_call_used_regs covers only the processor that it compiles for, while the C
 * library picks its memcpy() for the one that it runs on. */
void registers_wipe(void)
{
    if (__builtin_cpu_supports("avx512vl"))
        wipe_high_registers();
    if (__builtin_cpu_supports("avx"))
        __asm__ volatile("vzeroall" ::: LOW_REGISTERS);
    else
        __asm__ volatile(".irp n,0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15\n"
                         "pxor %%xmm\\n, %%xmm\\n\n"
                         ".endr" ::
                             : LOW_REGISTERS);
}

#else

#if __has_attribute(zero_call_used_regs)
__attribute__((noinline, zero_call_used_regs("all")))
#endif
void registers_wipe(void)
{
    __asm__ volatile("");
}

#endif
