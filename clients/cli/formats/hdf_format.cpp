// HDF5: one frame, as the recorder writes it.
#include "base/text.hpp"
#include "clients/cli/formats/formats.hpp"
#include "clients/recorder/recording.hpp"

namespace steer::cli {

#ifdef STEER_HAS_HDF5

void require_hdf5() {}

void write_hdf(const recorder::RecordedFrame& frame, OutputFile& file) {
  write_frame(frame, file.draft(), file.name(), false);
}

#else

void require_hdf5() {
  throw base::Error(
      "this Steer was built without HDF5. Install serial HDF5 (on Debian, libhdf5-dev) and build it again with "
      "-DSTEER_WITH_HDF5=ON, or save snapshots with `steer get -o FILE.npz`.");
}

void write_hdf(const recorder::RecordedFrame& /*frame*/, OutputFile& /*file*/) {
  require_hdf5();
}

#endif

}  // namespace steer::cli
