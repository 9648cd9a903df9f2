/* memcpy() leaves what it copied in the processor's vector registers, some of which little else
 * uses. The dynamic linker saves those on the stack when a library first calls a function, and so
 * does the kernel for a signal. A new thread starts with a copy of them. */
#pragma once

/* Call it after copying or using a secret. */
void registers_wipe(void);
