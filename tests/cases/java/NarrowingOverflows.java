// expect: unsafe
class NarrowingOverflows { /*@ code_safe_math */ static short narrow(int wide) { return (short) wide; } }
