#pragma once
#include <ilinva/core.h>

typedef long jmp_buf[25], sigjmp_buf[25];

__ILINVA_REFUSED("`setjmp`") int setjmp();
__ILINVA_REFUSED("`setjmp`") int _setjmp();
__ILINVA_REFUSED("`setjmp`") int sigsetjmp();
__ILINVA_REFUSED("`setjmp`") int __sigsetjmp();
__ILINVA_REFUSED("`longjmp`") void longjmp();
__ILINVA_REFUSED("`longjmp`") void siglongjmp();
