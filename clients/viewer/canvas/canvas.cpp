#include "clients/viewer/canvas/canvas.hpp"

#include <vtkImageData.h>
#include <vtkPNGWriter.h>
#include <vtkTextProperty.h>
#include <vtkTextRenderer.h>
#include <vtkUnsignedCharArray.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "base/text.hpp"

namespace steer::viewer {
namespace {

struct TextBitmap {
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> cover;  // from the top row
};

// VTK's own font draws [ much like (, and lacks the Greek letters of many units.
std::string find_font(bool bold) {
  for (const char* folder : {"truetype/dejavu", "dejavu-sans-fonts", "dejavu", "TTF", "truetype"}) {
    std::string file = base::format("/usr/share/fonts/{}/DejaVuSans{}.ttf", folder, bold ? "-Bold" : "");
    if (std::error_code ignored; std::filesystem::exists(file, ignored)) return file;
  }
  return "";
}

TextBitmap render_text(const std::string& words, int size, bool bold) {
  static const std::array fonts{find_font(false), find_font(true)};
  const vtkNew<vtkTextProperty> font_style;
  font_style->SetFontSize(size);
  if (const std::string& font = fonts.at(bold ? 1 : 0); font.empty()) {
    font_style->SetBold(bold ? 1 : 0);
  } else {
    font_style->SetFontFamily(VTK_FONT_FILE);
    font_style->SetFontFile(font.c_str());
  }
  const vtkNew<vtkImageData> image;
  std::array<int, 2> used{};
  // With the backend named, a dollar sign does not start a formula.
  if (!vtkTextRenderer::GetInstance()->RenderString(font_style, vtkStdString(words), image, used.data(), 72,
                                                    vtkTextRenderer::FreeType))
    return {};
  TextBitmap bitmap{std::min(used[0], image->GetDimensions()[0]), std::min(used[1], image->GetDimensions()[1]), {}};
  for (int y = bitmap.height - 1; y >= 0; --y) {
    const auto* rgba = static_cast<const std::uint8_t*>(image->GetScalarPointer()) + 4L * y * image->GetDimensions()[0];
    for (int x = 0; x < bitmap.width; ++x) bitmap.cover.push_back(rgba[4 * x + 3]);
  }
  return bitmap;
}

// The result is valid until the next call.
const TextBitmap& bitmap_of(const std::string& words, const TextStyle& style) {
  constexpr std::size_t most_kept = 600;
  constexpr std::size_t longest = 600;  // bytes, which is more text than fits across a picture
  static std::map<std::tuple<std::string, int, bool>, TextBitmap> kept;
  if (kept.size() > most_kept) kept.clear();
  const auto [entry, is_new] = kept.try_emplace({words, style.size, style.bold});
  if (is_new && !base::trim(words).empty())
    entry->second = render_text(base::printable(words.substr(0, longest)), style.size, style.bold);
  return entry->second;
}

}  // namespace

Canvas::Canvas(const Pixel& size, Colour background)
    : size_(size), clip_{0, 0, size[0], size[1]}, pixels_(static_cast<std::size_t>(size[0]) * size[1], background) {}

void Canvas::clip(const std::optional<Rectangle>& area) {
  const Rectangle wanted = area.value_or(Rectangle{0, 0, size_[0], size_[1]});
  clip_ = {std::max(wanted.x, 0), std::max(wanted.y, 0)};
  clip_.width = std::min(wanted.right(), size_[0]) - clip_.x;
  clip_.height = std::min(wanted.bottom(), size_[1]) - clip_.y;
}

void Canvas::blend(int x, int y, Colour colour, double amount) {
  if (amount <= 0 || !clip_.contains({x, y})) return;
  row(y)[x] = amount >= 1 ? colour : mix(row(y)[x], colour, static_cast<int>(amount * 255));
}

void Canvas::fill(const Rectangle& area, Colour colour, int radius, double opacity) {
  const auto into_corner = [&](int at, int low, int high) {
    return std::max({low + radius - at, at + 1 + radius - high, 0});
  };
  for (int y = area.y; y < area.bottom(); ++y) {
    const int down = into_corner(y, area.y, area.bottom());
    for (int x = area.x; x < area.right(); ++x) {
      const int across = down == 0 ? 0 : into_corner(x, area.x, area.right());
      blend(x, y, colour,
            across == 0 ? opacity : opacity * std::min(radius + 0.5 - std::hypot(across - 0.5, down - 0.5), 1.0));
    }
  }
}

void Canvas::line(Vector2 from, Vector2 to, Colour colour, double width, double opacity) {
  if (!std::isfinite(from[0] + from[1] + to[0] + to[1])) return;
  const std::size_t along = std::abs(to[0] - from[0]) >= std::abs(to[1] - from[1]) ? 0 : 1;
  const std::size_t across = 1 - along;
  if (from[along] > to[along]) std::swap(from, to);
  const double slope = to[along] > from[along] ? (to[across] - from[across]) / (to[along] - from[along]) : 0;
  const double half = width / 2 * std::hypot(1, slope);
  const auto on_canvas = [&](double at, std::size_t axis) {
    return static_cast<int>(std::clamp(at, 0.0, 1.0 * size_[axis]));
  };
  for (int i = on_canvas(from[along], along); i <= on_canvas(to[along], along); ++i) {
    const double middle = from[across] + slope * (std::clamp(i + 0.5, from[along], to[along]) - from[along]);
    for (int j = on_canvas(middle - half, across); j <= on_canvas(middle + half, across); ++j) {
      const double cover = std::min(j + 1.0, middle + half) - std::max(j + 0.0, middle - half);
      blend(along == 0 ? i : j, along == 0 ? j : i, colour, cover * opacity);
    }
  }
}

int Canvas::text(const Pixel& at, const std::string& words, const TextStyle& style) {
  constexpr double fade = 14;  // pixels, at the end of a text that is cut short
  const TextBitmap& bitmap = bitmap_of(words, style);
  const int width = std::clamp(style.max_width, 0, bitmap.width);
  const int left = at[0] - width * static_cast<int>(style.align) / 2;
  for (int y = 0; y < bitmap.height; ++y) {
    for (int x = 0; x < width; ++x) {
      const double ink = width < bitmap.width ? std::min((width - x) / fade, 1.0) : 1;
      blend(left + x, at[1] - bitmap.height / 2 + y + 1, style.colour, ink * bitmap.cover[y * bitmap.width + x] / 255);
    }
  }
  return width;
}

int Canvas::width_of(const std::string& words, const TextStyle& style) {
  return bitmap_of(words, style).width;
}

std::vector<std::string> Canvas::wrap(const std::string& words, const TextStyle& style) {
  if (words.empty()) return {};
  if (width_of(words, style) <= style.max_width) return {words};
  std::vector<std::string> lines;
  for (const std::string_view word : base::split(words, ' ')) {
    const std::string longer = lines.empty() ? "" : lines.back() + " " + std::string(word);
    if (lines.empty() || width_of(longer, style) > style.max_width) {
      lines.emplace_back(word);
    } else {
      lines.back() = longer;
    }
  }
  return lines;
}

std::string Canvas::shortened(const std::string& words, TextStyle style) {
  if (width_of(words, style) <= style.max_width) return words;
  style.max_width -= width_of("n…", style);
  const std::vector<std::string> lines = wrap(words, style);
  return lines.empty() ? "" : lines.front() + " …";
}

std::string Canvas::to_png() const {
  const vtkNew<vtkImageData> image;
  image->SetDimensions(size_[0], size_[1], 1);
  image->AllocateScalars(VTK_UNSIGNED_CHAR, 3);
  auto* next = static_cast<std::uint8_t*>(image->GetScalarPointer());
  for (std::size_t y = size_[1]; y-- > 0;) {
    for (const Colour colour : std::span(pixels_).subspan(y * size_[0], size_[0]))
      next = std::ranges::copy(std::array{red_of(colour), green_of(colour), blue_of(colour)}, next).out;
  }
  const vtkNew<vtkPNGWriter> writer;
  writer->SetInputData(image);
  writer->WriteToMemoryOn();
  writer->Write();
  vtkUnsignedCharArray& bytes = *writer->GetResult();
  return {reinterpret_cast<const char*>(bytes.GetPointer(0)), static_cast<std::size_t>(bytes.GetNumberOfValues())};
}

}  // namespace steer::viewer
