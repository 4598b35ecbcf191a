// The floor for a recording: a cube of doubles from this process's own memory, into one HDF5 file a frame, with the
// library's defaults, each of which is synced. Usage: plain_hdf5 FOLDER SIDE FRAMES
#include <hdf5.h>

#include <array>
#include <numeric>
#include <string>
#include <vector>

#include "base/files.hpp"

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  const hsize_t side = std::stoul(argv[2]);
  const std::array extents{side, side, side};
  std::vector<double> cells(side * side * side);
  std::iota(cells.begin(), cells.end(), 0);
  const hid_t space = H5Screate_simple(3, extents.data(), nullptr);
  for (int frame = 0; frame < std::stoi(argv[3]); ++frame) {
    const std::string name = std::string(argv[1]) + "/" + std::to_string(frame) + ".hdf";
    const hid_t file = H5Fcreate(name.c_str(), H5F_ACC_EXCL, H5P_DEFAULT, H5P_DEFAULT);
    const hid_t dataset = H5Dcreate2(file, "dense", H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    if (H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, cells.data()) < 0 ||
        H5Dclose(dataset) < 0 || H5Fclose(file) < 0 || steer::base::sync_path(name) != 0) {
      return 1;
    }
  }
  return 0;
}
