// expect: unknown
class OppositeOfAnUnknownValue {
    public static void main(String[] args) {
        var zeros = Long.numberOfLeadingZeros(1);
        assert java.util.Objects.equals(zeros, -zeros);
    }
}
