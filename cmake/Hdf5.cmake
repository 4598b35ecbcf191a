# Serial HDF5, for recordings. find_package(HDF5) is left to VTK, which may want the parallel build under the same names.
set(STEER_HDF5_FOUND OFF)
if(STEER_WITH_HDF5)
  pkg_search_module(SerialHdf5 QUIET hdf5-serial hdf5)
  find_path(STEER_HDF5_INCLUDE_DIR H5pubconf.h
    HINTS ${HDF5_ROOT} ENV HDF5_ROOT ${SerialHdf5_INCLUDE_DIRS} PATH_SUFFIXES include hdf5/serial)
  find_library(STEER_HDF5_LIBRARY NAMES hdf5_serial hdf5 NAMES_PER_DIR
    HINTS ${HDF5_ROOT} ENV HDF5_ROOT ${SerialHdf5_LIBRARY_DIRS} PATH_SUFFIXES lib lib64)
  if(STEER_HDF5_INCLUDE_DIR AND STEER_HDF5_LIBRARY)
    file(STRINGS ${STEER_HDF5_INCLUDE_DIR}/H5pubconf.h unfit REGEX "^#define H5_(HAVE_PARALLEL|VERSION \"1\\.[0-9]\\.)")
    if(NOT unfit)
      set(STEER_HDF5_FOUND ON)
    endif()
  endif()
  if(STEER_HDF5_FOUND)
    add_library(steer_hdf5 UNKNOWN IMPORTED)
    set_target_properties(steer_hdf5 PROPERTIES
      IMPORTED_LOCATION ${STEER_HDF5_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${STEER_HDF5_INCLUDE_DIR})
  else()
    message(WARNING "No serial HDF5 of version 1.10 or later was found, so recordings are left out. HDF5_ROOT names one.")
  endif()
endif()
