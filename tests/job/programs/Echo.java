import java.nio.DoubleBuffer;
import steer.Component;
import steer.Message;
import steer.SteerException;

/**
 * Answers each run's numbers, scaled, at the end of that run. It then returns a text, and the error of a wrong type.
 */
public final class Echo {
  private Echo() {}

  public static void main(String[] arguments) {
    try (Component self = new Component("echo.xml")) {
      DoubleBuffer factor = self.publishDouble("factor", 1);
      DoubleBuffer field = self.publishField("u", 2, 2);
      self.receiveField("cells");
      for (Message input; (input = self.beginRun("numbers")) != null;) {
        int steps = 0;
        while (self.nextStep().isPresent()) ++steps;
        self.send("answers", self.clock(), new double[] {input.doubles()[1] * factor.get(0), steps, field.get(1)});
      }
      self.send("counts", 9, new long[] {-1});
      self.send("words", 9, self.receive("text").text() + self.setting("name") + self.id());
      try {
        self.send("answers", 9, new float[] {1});
      } catch (SteerException failure) {
        self.send("words", 9, failure.getMessage());
      }
    }
  }
}
