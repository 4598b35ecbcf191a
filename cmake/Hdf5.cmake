# HDF5, for recordings.
