// expect: unsafe
class ExactLongOverflows { static long twice(long number) { return Math.multiplyExact(number, 2L); } }
