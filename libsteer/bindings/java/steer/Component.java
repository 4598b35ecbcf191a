package steer;

import com.sun.jna.Memory;
import com.sun.jna.Native;
import com.sun.jna.Pointer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.DoubleBuffer;
import java.nio.LongBuffer;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import java.util.OptionalDouble;

/**
 * This process as a component of a model, on one rank, until it is closed. One thread at a time makes the calls. Those
 * on ports and on the clock throw a {@link SteerException}. The others return whether they matched the description.
 */
public final class Component implements AutoCloseable {
  private static final int CLOSED = -1;
  private static final int BLOCK_BYTES = 240; // a steer_block
  private static final int BLOCK_SHAPE = 72;

  private final Memory scratch = new Memory(64);
  private final Map<String, ByteBuffer> published = new HashMap<>(); // libsteer has their addresses
  private Memory outgoing = new Memory(4096);

  /** The description is the path of its XML file, or the XML itself. */
  public Component(String description) {
    check(Library.steer_init(description, 0, 1));
  }

  @Override
  public void close() {
    Library.steer_exit();
    published.clear();
  }

  private static int check(int result) {
    if (result > 0) throw new SteerException(result, Library.text(Library.steer_last_error()));
    return result;
  }

  private Memory buffer(long bytes) {
    if (outgoing.size() < bytes) outgoing = new Memory(bytes);
    return outgoing;
  }

  /** Sends to a conduit, from 0, or to all if it is negative. The values are a primitive array or a String. */
  public void sendTo(String port, int conduit, double time, Object values) {
    if (values instanceof String) values = ((String) values).getBytes(StandardCharsets.UTF_8);
    int count = values != null && values.getClass().isArray() ? java.lang.reflect.Array.getLength(values) : 0;
    int type;
    if (values instanceof double[]) {
      buffer(8L * count).write(0, (double[]) values, 0, count);
      type = Message.FLOAT64;
    } else if (values instanceof float[]) {
      buffer(4L * count).write(0, (float[]) values, 0, count);
      type = Message.FLOAT32;
    } else if (values instanceof long[]) {
      buffer(8L * count).write(0, (long[]) values, 0, count);
      type = Message.INT64;
    } else if (values instanceof int[]) {
      buffer(4L * count).write(0, (int[]) values, 0, count);
      type = Message.INT32;
    } else if (values instanceof short[]) {
      buffer(2L * count).write(0, (short[]) values, 0, count);
      type = Message.INT16;
    } else if (values instanceof byte[]) {
      buffer(count).write(0, (byte[]) values, 0, count);
      type = Message.INT8;
    } else {
      throw new SteerException(
          SteerException.MISFIT, "cannot send " + values + ". Give an array of numbers, or a String.");
    }
    // Java has no unsigned, complex or boolean numbers to match.
    check(Library.steer_port_type(port, scratch));
    String carried = Library.text(scratch.getPointer(0));
    if (carried.startsWith("uint") && type <= Message.INT64) type += Message.UINT8 - Message.INT8;
    if (carried.equals("bool") && type == Message.INT8) type = Message.COMPLEX128 + 1;
    if (carried.startsWith("complex") && type >= Message.FLOAT32 && count % 2 == 0) {
      type += Message.COMPLEX64 - Message.FLOAT32;
      count /= 2;
    }
    check(conduit < 0 ? Library.steer_send(port, time, type, outgoing, count)
                      : Library.steer_send_to(port, conduit, time, type, outgoing, count));
  }

  /** The values are a primitive array or a String. */
  public void send(String port, double time, Object values) {
    sendTo(port, -1, time, values);
  }

  public void send(String port, double time, double value) {
    send(port, time, new double[] {value});
  }

  private Message taken(String port, int result) {
    return check(result) == 0 ? new Message(port, scratch) : null;
  }

  /** Null once the port is closed, or in place of a wait after this component has been told to stop. */
  public Message receive(String port) {
    return taken(port, Library.steer_receive(port, scratch));
  }

  public Message receiveFrom(String port, int conduit) {
    return taken(port, Library.steer_receive_from(port, conduit, scratch));
  }

  /** Returns null in place of waiting, and for a closed port. {@link #isClosed} tells the two cases apart. */
  public Message tryReceive(String port) {
    return taken(port, Library.steer_try_receive(port, scratch));
  }

  public boolean isClosed(String port) {
    return check(Library.steer_peek(port, new double[1])) == CLOSED;
  }

  public int conduits(String port) {
    long[] count = new long[1];
    check(Library.steer_count_conduits(port, count));
    return (int) count[0];
  }

  private static OptionalDouble timeIf(int result, double[] time) {
    return check(result) == 0 ? OptionalDouble.of(time[0]) : OptionalDouble.empty();
  }

  public void sendField(String port, double time) {
    check(Library.steer_send_field(port, time));
  }

  /** Fills the published field, and returns its stamp, or nothing where a receive gives null. */
  public OptionalDouble receiveField(String port) {
    double[] time = new double[1];
    return timeIf(Library.steer_receive_field(port, time), time);
  }

  /** False, with the clock where it was, in place of a wait after this component has been told to stop. */
  public boolean advance(double time) {
    return check(Library.steer_advance(time)) == 0;
  }

  /** To the next message, or to the limit. It returns the clock, or nothing where an advance gives false. */
  public OptionalDouble advanceToNext(double limit) {
    double[] time = new double[1];
    return timeIf(Library.steer_advance_to_next(limit, time), time);
  }

  public double clock() {
    check(Library.steer_read_clock(scratch));
    return scratch.getDouble(0);
  }

  /** The earliest stamp that it may send. */
  public double earliest() {
    check(Library.steer_read_clock(scratch));
    return scratch.getDouble(8);
  }

  public boolean shouldStop() {
    return Library.steer_should_stop() != 0;
  }

  /** The submodel loop: a run for each message on that port, and then null. */
  public Message beginRun(String port) {
    return taken(port, Library.steer_submodel_begin(port, scratch));
  }

  /** The start of the run's next step, or nothing after the last. */
  public OptionalDouble nextStep() {
    double[] time = new double[1];
    return timeIf(Library.steer_submodel_step(time), time);
  }

  private static Pointer about() {
    Pointer about = Library.steer_this_component();
    if (about == null) check(Library.steer_read_clock(null)); // for its message
    return about;
  }

  public String id() {
    return Library.text(about().getPointer(0));
  }

  /** The index of this instance in its set, from 0. */
  public int index() {
    return about().getInt(8);
  }

  public int instances() {
    return about().getInt(12);
  }

  /** The step of the component's time scale, or 0. */
  public double step() {
    return about().getDouble(16);
  }

  public double duration() {
    return about().getDouble(24);
  }

  public String folder() {
    return Library.text(about().getPointer(32));
  }

  /** The setting's text as the model has it, or null. */
  public String setting(String id) {
    return Library.text(Library.steer_setting(id));
  }

  public void log(String text) {
    check(Library.steer_log(text));
  }

  public boolean begin(String id) {
    return Library.steer_task_begin(id) == 0;
  }

  public boolean iterate(String id) {
    return Library.steer_loop_iterate(id) == 0;
  }

  public boolean end(String id) {
    return Library.steer_task_end(id) == 0;
  }

  public boolean breakpoint(String id) {
    return Library.steer_breakpoint(id) == 0;
  }

  private static ByteBuffer allocate(long words) {
    return ByteBuffer.allocateDirect(Math.toIntExact(8 * words)).order(ByteOrder.nativeOrder());
  }

  private ByteBuffer publishScalar(String id, int type, ByteBuffer storage) {
    if (Library.steer_publish_scalar(id, type, Native.getDirectBufferPointer(storage)) == 0) published.put(id, storage);
    return storage;
  }

  /** Its element 0 is the scalar, which has the model's setting if there is one, and which clients read and write. */
  public DoubleBuffer publishDouble(String id, double value) {
    return publishScalar(id, Message.FLOAT64, allocate(1).putDouble(0, value)).asDoubleBuffer();
  }

  public LongBuffer publishLong(String id, long value) {
    return publishScalar(id, Message.INT64, allocate(1).putLong(0, value)).asLongBuffer();
  }

  /** The zeroed cells of a whole field of doubles, axis 0 fastest, for the program to compute in. */
  public DoubleBuffer publishField(String id, long... shape) {
    long[] padded = java.util.Arrays.copyOf(shape, 8);
    ByteBuffer storage = allocate(java.util.Arrays.stream(shape).reduce(1, Math::multiplyExact));
    Memory block = new Memory(BLOCK_BYTES);
    block.clear();
    block.setPointer(0, Native.getDirectBufferPointer(storage));
    block.write(BLOCK_SHAPE, padded, 0, padded.length);
    if (fits(id, shape.length) && Library.steer_publish_field(id, Message.FLOAT64, padded, block, 1) == 0)
      published.put(id, storage);
    java.lang.ref.Reference.reachabilityFence(block);
    return storage.asDoubleBuffer();
  }

  /** libsteer would read past a field that is described with more components than it has. */
  private static boolean fits(String id, int axes) {
    Pointer outline = Library.steer_outline_of(id);
    if (outline == null || (outline.getInt(16) == axes && outline.getInt(20) == 1)) return true;
    throw new SteerException(SteerException.MISFIT,
        "\"" + id + "\" is described with " + outline.getInt(16) + " axes and " + outline.getInt(20)
            + " components. Give it " + axes + " and 1, or give a size for each axis.");
  }
}
