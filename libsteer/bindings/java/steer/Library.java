package steer;

import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import com.sun.jna.Pointer;
import java.io.File;
import java.net.URISyntaxException;
import java.nio.charset.StandardCharsets;
import java.util.Map;

/** The calls of libsteer.so, on a system whose size_t has 64 bits. */
final class Library {
  private static final String NAME = "libsteer.so.0";

  static {
    Native.register(
        Library.class, NativeLibrary.getInstance(find(), Map.of(com.sun.jna.Library.OPTION_STRING_ENCODING, "UTF-8")));
  }

  private Library() {}

  /** Under the prefix that has this jar, or else wherever the loader finds it. */
  private static String find() {
    try {
      File jar = new File(Library.class.getProtectionDomain().getCodeSource().getLocation().toURI());
      for (String folder : new String[] {"lib", "lib64"}) {
        File library = new File(jar.getParentFile(), "../../" + folder + "/" + NAME);
        if (library.exists()) return library.getAbsolutePath();
      }
    } catch (URISyntaxException | IllegalArgumentException notAFile) {
      return NAME;
    }
    return NAME;
  }

  static String text(Pointer text) {
    return text == null ? null : text.getString(0, StandardCharsets.UTF_8.name());
  }

  static native int steer_init(String description, int rank, int size);
  static native int steer_exit();
  static native int steer_task_begin(String id);
  static native int steer_task_end(String id);
  static native int steer_loop_iterate(String id);
  static native int steer_breakpoint(String id);
  static native int steer_publish_scalar(String id, int type, Pointer value);
  static native int steer_publish_field(String id, int type, long[] shape, Pointer blocks, long count);
  static native Pointer steer_outline_of(String id);
  static native Pointer steer_last_error();

  static native int steer_send(String port, double time, int type, Pointer values, long count);
  static native int steer_send_to(String port, long conduit, double time, int type, Pointer values, long count);
  static native int steer_receive(String port, Pointer message);
  static native int steer_receive_from(String port, long conduit, Pointer message);
  static native int steer_try_receive(String port, Pointer message);
  static native int steer_peek(String port, double[] time);
  static native int steer_count_conduits(String port, long[] count);
  static native int steer_send_field(String port, double time);
  static native int steer_receive_field(String port, double[] time);
  static native int steer_advance(double time);
  static native int steer_advance_to_next(double limit, double[] time);
  static native int steer_read_clock(Pointer clock);
  static native int steer_should_stop();
  static native int steer_submodel_begin(String port, Pointer message);
  static native int steer_submodel_step(double[] time);
  static native Pointer steer_this_component();
  static native Pointer steer_setting(String id);
  static native int steer_log(String text);
  static native int steer_port_type(String port, Pointer name);
}
