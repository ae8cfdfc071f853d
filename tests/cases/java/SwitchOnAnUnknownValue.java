// expect: safe
class SwitchOnAnUnknownValue {
    public static void main(String[] args) {
        int kind = 0;
        switch (Integer.bitCount(args.length)) {
            case 1 -> kind = 1;
            default -> kind = 2;
        }
        assert kind > 0;
    }
}
