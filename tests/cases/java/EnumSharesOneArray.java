// expect: unknown --timeout 2
class EnumSharesOneArray {
    enum Buffer { ONLY(new int[1]); final int[] front, back; Buffer(int[] cells) { front = cells; back = cells; } }

    static void flip() { Buffer.ONLY.front[0] = 1; Buffer.ONLY.back[0] = 0; assert Buffer.ONLY.front[0] == 1; }
}
