package steer;

import com.sun.jna.Pointer;
import java.nio.charset.StandardCharsets;

/** What a receive has given. Its values are a copy. An unsigned type reads as the signed one of its size. */
public final class Message {
  // The values of steer_type.
  static final int INT8 = 1;
  static final int INT16 = 2;
  static final int INT32 = 3;
  static final int INT64 = 4;
  static final int UINT8 = 5;
  static final int FLOAT32 = 9;
  static final int FLOAT64 = 10;
  static final int COMPLEX64 = 11;
  static final int COMPLEX128 = 12;

  private final String port;
  private final double time;
  private final Object values;

  /** From a steer_message. */
  Message(String port, Pointer message) {
    this.port = port;
    time = message.getDouble(0);
    int type = message.getInt(8);
    int count = Math.toIntExact(message.getLong(16) * (type == COMPLEX64 || type == COMPLEX128 ? 2 : 1));
    Pointer first = message.getPointer(24);
    switch (type >= UINT8 && type < FLOAT32 ? type - UINT8 + INT8 : type) {
      case INT16:
        values = first.getShortArray(0, count);
        break;
      case INT32:
        values = first.getIntArray(0, count);
        break;
      case INT64:
        values = first.getLongArray(0, count);
        break;
      case FLOAT32:
      case COMPLEX64:
        values = first.getFloatArray(0, count);
        break;
      case FLOAT64:
      case COMPLEX128:
        values = first.getDoubleArray(0, count);
        break;
      default:
        values = first.getByteArray(0, count);
    }
  }

  private <T> T as(Class<T> wanted) {
    if (wanted.isInstance(values)) return wanted.cast(values);
    throw new SteerException(SteerException.MISFIT,
        "the type is wrong: the port \"" + port + "\" has given " + values.getClass().getSimpleName()
            + ", and it is read as " + wanted.getSimpleName() + ". Change one of them.");
  }

  public double time() {
    return time;
  }

  /** A complex number takes two elements, here and in {@link #floats}. */
  public double[] doubles() {
    return as(double[].class);
  }

  public float[] floats() {
    return as(float[].class);
  }

  public long[] longs() {
    return as(long[].class);
  }

  public int[] ints() {
    return as(int[].class);
  }

  public short[] shorts() {
    return as(short[].class);
  }

  public byte[] bytes() {
    return as(byte[].class);
  }

  public String text() {
    return new String(bytes(), StandardCharsets.UTF_8);
  }
}
