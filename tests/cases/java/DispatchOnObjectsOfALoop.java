// expect: unsafe
class DispatchOnObjectsOfALoop {
    static class Quiet { int volume() { return 0; } }
    static class Loud extends Quiet { int volume() { return 9; } }

    public static void main(String[] args) {
        for (int turn = 0; turn < 2; turn++) {
            Quiet speaker = turn == 0 ? new Quiet() : new Loud();
            assert speaker.volume() == 0;
        }
    }
}
