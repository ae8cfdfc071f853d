// expect: unsafe
class NestedChoiceIsUnboxed { static Object grade(int score) { return score > 9 ? 1 : score > 5 ? 2 : null; } }
