// expect: safe
struct vector { int *data; int size; };
/*@ requires \valid(v) && v->size >= 0 && \valid(v->data + (0 .. v->size - 1));
    requires \separated(v, v->data + (0 .. v->size - 1));
    ensures \forall integer k; 0 <= k < v->size ==> v->data[k] == value; */
void fill(struct vector *v, int value) {
  for (int i = 0; i < v->size; i++)
    v->data[i] = value;
}
