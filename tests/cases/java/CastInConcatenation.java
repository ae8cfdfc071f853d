// expect: unsafe
class CastInConcatenation { static String label(Object count) { return "count: " + (Integer) count; } }
