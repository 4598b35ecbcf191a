package steer;

/** A call that has failed, and has sent or taken nothing. */
public final class SteerException extends RuntimeException {
  public static final int INIT = 1;
  public static final int MISFIT = 2;
  public static final int INTERNAL = 3;
  public static final int NO_MODEL = 4;
  public static final int TIME = 5;
  public static final int GONE = 6;

  private static final long serialVersionUID = 1;
  private final int code;

  SteerException(int code, String message) {
    super(message);
    this.code = code;
  }

  public int code() {
    return code;
  }
}
