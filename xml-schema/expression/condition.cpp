#include "xml-schema/expression/condition.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace steer::schema {
namespace {

using base::Error;
using base::quote;
using base::trim;

constexpr std::size_t longest = 1000;
constexpr std::size_t deepest = 50;

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

bool is_in_a_word(char c) {
  return is_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c & 0x80) != 0;
}

}  // namespace

// Parses by recursive descent, from the operator of lowest precedence to that of highest.
class ConditionReader {
 public:
  ConditionReader(std::string_view text, const Description& description, Condition& into)
      : rest_(trim(text)), description_(description), terms_(into.terms_), data_(into.data_) {
    const std::size_t whole = read_either();
    if (rest_.starts_with(',')) throw Error("it has a comma. Write a decimal point, and join comparisons with and.");
    if (rest_.starts_with('=')) throw Error("it has a single =. Write == to compare.");
    if (!rest_.empty())
      throw Error(
          "{} does not follow from what is before it. Put an operator between them: + - * / < <= > >= == != \"and\" "
          "\"or\".",
          quote(rest_));
    require_truth(whole);
  }

 private:
  using Operation = Condition::Operation;

  bool ends_a_word(std::string_view word) const {
    return !is_in_a_word(word.back()) || rest_.size() <= word.size() || !is_in_a_word(rest_[word.size()]);
  }

  bool take(std::string_view word) {
    if (base::lower(rest_.substr(0, word.size())) != word || !ends_a_word(word)) return false;
    rest_ = trim(rest_.substr(word.size()));
    return true;
  }

  std::size_t require_truth(std::size_t term) const {
    if (!terms_[term].is_truth) throw Error("it has a number where a truth is needed. Compare it, as in dt < 1e-9.");
    return term;
  }

  std::size_t add(Operation operation, bool is_truth, std::size_t left, std::size_t right = 0) {
    terms_.push_back({operation, is_truth, left, right});
    return terms_.size() - 1;
  }

  std::size_t read_either() {
    std::size_t left = read_both();
    while (take("or") || take("||"))
      left = add(Operation::either, true, require_truth(left), require_truth(read_both()));
    return left;
  }

  std::size_t read_both() {
    std::size_t left = read_negation();
    while (take("and") || take("&&"))
      left = add(Operation::both, true, require_truth(left), require_truth(read_negation()));
    return left;
  }

  std::size_t read_negation() {
    bool inverted = false;
    while (!next_id() && (take("not") || take("!"))) inverted = !inverted;
    const std::size_t term = read_comparison();
    return inverted ? add(Operation::invert, true, require_truth(term)) : term;
  }

  std::optional<Operation> take_comparison() {
    if (take("<=")) return Operation::at_most;
    if (take(">=")) return Operation::at_least;
    if (take("==")) return Operation::equal;
    if (take("!=") || take("/=")) return Operation::unequal;
    if (take("<")) return Operation::less;
    if (take(">")) return Operation::greater;
    return std::nullopt;
  }

  std::size_t read_comparison() {
    const std::size_t left = read_sum();
    const auto operation = take_comparison();
    if (!operation) return left;
    const std::size_t right = read_sum();
    if (take_comparison()) throw Error("it has two comparisons in a row. Join them with and.");
    return add(*operation, true, left, right);
  }

  std::size_t read_sum() {
    std::size_t left = read_product();
    for (bool plus = false; (plus = take("+")) || take("-");)
      left = add(plus ? Operation::add : Operation::subtract, false, left, read_product());
    return left;
  }

  std::size_t read_product() {
    std::size_t left = read_signed();
    for (bool times = false; (times = take("*")) || (!rest_.starts_with("/=") && take("/"));)
      left = add(times ? Operation::multiply : Operation::divide, false, left, read_signed());
    return left;
  }

  std::size_t read_signed() {
    if (next_id()) return read_atom();
    if (take("-")) return add(Operation::negate, false, read_atom());
    take("+");
    return read_atom();
  }

  // An id may have any character, so this takes the longest id that matches here.
  std::optional<DatumId> next_id() const {
    std::optional<DatumId> found;
    for (DatumId datum = 0; datum < description_.data.size(); ++datum) {
      const std::string& id = description_.data[datum].id;
      if (id.empty()) continue;  // an empty id was already reported as an error
      if (rest_.starts_with(id) && ends_a_word(id) && (!found || id.size() > description_.data[*found].id.size()))
        found = datum;
    }
    return found;
  }

  std::size_t read_bracket() {
    if (!take("(")) throw Error("a function has no brackets. Write it as abs(x).");
    if (++depth_ > deepest) throw Error("its brackets are nested more than {} deep. Use fewer.", deepest);
    const std::size_t inside = read_either();
    if (!take(")"))
      throw Error("a bracket is not closed before {}. Add a ).", rest_.empty() ? "the end" : quote(rest_));
    --depth_;
    return inside;
  }

  std::size_t constant(long double number, bool is_truth) {
    terms_.push_back({Operation::number, is_truth, 0, 0, number});
    return terms_.size() - 1;
  }

  std::size_t read_number() {
    std::size_t size = 0;
    const auto is_a_sign_inside = [&] {
      return (rest_[size] == '-' || rest_[size] == '+') &&
             std::string_view("eEdD").find(rest_[size - 1]) != std::string_view::npos;
    };
    while (size < rest_.size() && (is_in_a_word(rest_[size]) || rest_[size] == '.' || is_a_sign_inside())) ++size;
    const std::string_view text = rest_.substr(0, size);
    rest_ = trim(rest_.substr(size));
    if (const auto count = base::parse_count(text)) return constant(static_cast<long double>(*count), false);
    return constant(std::get<double>(parse_value(text, Type::float64)), false);
  }

  std::size_t read_scalar(DatumId id) {
    const Datum& datum = description_.data[id];
    if (datum.kind != DatumKind::scalar)
      throw Error("{} is not a scalar. Publish a scalar that sums it up, and use that.", quote(datum.id));
    if (datum.is_foreign) {
      throw Error(
          "{} is of {}, and rank 0 evaluates conditions. Use a scalar of rank 0's group, or start that group first.",
          quote(datum.id), description_.name_location(datum.location));
    }
    if (datum.rank != 0) {
      throw Error("{} is on rank {}, and rank 0 evaluates conditions. Use a scalar that is replicated, or on rank 0.",
                  quote(datum.id), datum.rank);
    }
    rest_ = trim(rest_.substr(datum.id.size()));
    if (std::ranges::count(data_, id) == 0) data_.push_back(id);
    return add(Operation::scalar, datum.type == Type::boolean, id);
  }

  std::size_t read_atom() {
    if (rest_.empty()) throw Error("it ends too soon. Write one such as dt < 1e-9.");
    if (is_digit(rest_[0]) || rest_[0] == '.') return read_number();
    if (const auto datum = next_id()) return read_scalar(*datum);
    if (rest_[0] == '(') return read_bracket();
    if (take("abs")) return add(Operation::abs, false, read_bracket());
    if (take("isnan")) return add(Operation::isnan, true, read_bracket());
    if (take("isfinite")) return add(Operation::isfinite, true, read_bracket());
    if (take("true")) return constant(1, true);
    if (take("false")) return constant(0, true);
    const std::string_view word = rest_.substr(0, std::ranges::find_if_not(rest_, is_in_a_word) - rest_.begin());
    if (word.empty()) throw Error("a scalar or a number is missing before {}. Add one.", quote(rest_));
    if (trim(rest_.substr(word.size())).starts_with('('))
      throw Error("no function is called {}. {}", quote(word), base::suggest(word, {"abs", "isnan", "isfinite"}));
    return read_scalar(description_.find_datum(word));
  }

  std::string_view rest_;
  const Description& description_;
  std::vector<Condition::Term>& terms_;
  std::vector<DatumId>& data_;
  std::size_t depth_ = 0;
};

Condition::Condition(std::string_view text, const Description& description) {
  try {
    if (text.size() > longest) throw Error("it has more than {} bytes. Shorten it.", longest);
    const ConditionReader reader(text, description, *this);
    if (data_.empty()) throw Error("it names no scalar, so it never changes. Write one such as dt < 1e-9.");
    if (description.protection.reading_points(description.graph, data_).empty())
      throw Error("at no common point are all its scalars accessible. `steer check` shows where each is.");
  } catch (const Error& failure) {
    throw Error("in the condition {}, {}", quote(text), failure.what());
  }
}

bool Condition::holds(const std::function<long double(DatumId)>& value_of) const {
  return evaluate(terms_.back(), value_of) != 0;
}

long double Condition::evaluate(const Term& term, const std::function<long double(DatumId)>& value_of) const {
  if (term.operation == Operation::number) return term.number;
  if (term.operation == Operation::scalar) return value_of(static_cast<DatumId>(term.left));
  const long double a = evaluate(terms_[term.left], value_of);
  const long double b = term.operation >= Operation::add ? evaluate(terms_[term.right], value_of) : 0;
  const auto truth = [](bool holds) { return holds ? 1.0L : 0.0L; };
  switch (term.operation) {
    case Operation::negate:
      return -a;
    case Operation::invert:
      return truth(a == 0);
    case Operation::abs:
      return std::abs(a);
    case Operation::isnan:
      return truth(std::isnan(a));
    case Operation::isfinite:
      return truth(std::isfinite(a));
    case Operation::add:
      return a + b;
    case Operation::subtract:
      return a - b;
    case Operation::multiply:
      return a * b;
    case Operation::divide:
      return a / b;
    case Operation::less:
      return truth(a < b);
    case Operation::at_most:
      return truth(a <= b);
    case Operation::greater:
      return truth(a > b);
    case Operation::at_least:
      return truth(a >= b);
    case Operation::equal:
      return truth(a == b);
    case Operation::unequal:
      return truth(a != b);
    case Operation::both:
      return truth(a != 0 && b != 0);
    default:
      return truth(a != 0 || b != 0);
  }
}

}  // namespace steer::schema
