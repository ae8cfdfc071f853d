// expect: unknown --timeout 1
import java.util.*;

class MethodOfUnknownValueRuns {
  static int runs;

  static class Job {
    void start(int times) { runs = times; }
  }

  public static void main(String[] args) {
    Stack<Job> jobs = new Stack<>();
    jobs.push(new Job());
    var job = jobs.pop();
    if (job != null) job.start(3);
    assert runs == 0;
  }
}
