#include "libsteer/data/table_rows.hpp"

#include <cstring>

#include "redistribution/chunk.hpp"

namespace steer::runtime {

std::byte* gather_rows(const ColumnStorage& storage, const RowRun& rows, const redistribution::Format& format,
                       std::byte* to) {
  const std::byte* from = storage.first + rows.first * storage.stride;
  const std::size_t bytes = format.cell.bytes();
  // Ghosts or a box leave many short runs, for which the kernel's set-up would cost more than the copy.
  if (rows.count < 16 && format.convert == nullptr &&
      storage.component_stride == static_cast<std::int64_t>(format.cell.element_bytes)) {
    for (std::int64_t row = 0; row < rows.count; ++row)
      std::memcpy(to + row * bytes, from + row * rows.step * storage.stride, bytes);
  } else {
    redistribution::Piece piece;
    piece.runs[0].length = rows.count;
    copy({const_cast<std::byte*>(from), {storage.component_stride, storage.stride * rows.step}},
         packed_view(to, piece, format.cell), piece, format);
  }
  return to + rows.count * bytes;
}

}  // namespace steer::runtime
