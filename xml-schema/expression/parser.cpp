// Parses an expression by recursive descent, from the operator of lowest precedence to that of highest.
#include <algorithm>
#include <numbers>

#include "base/text.hpp"
#include "xml-schema/expression/functions.hpp"
#include "xml-schema/expression/scanner.hpp"

namespace steer::schema {
namespace {

using base::Error;
using base::quote;

constexpr std::size_t longest_expression = 1000;
constexpr std::size_t deepest_brackets = 50;

class Parser {
 public:
  Parser(std::string_view text, const Description& description, Scope scope)
      : scanner_(text, description), description_(description), builder_(description), scope_(scope) {}

  Expression read_all() try {
    const Operand whole = read_either();
    const std::string_view rest = scanner_.rest();
    if (rest.starts_with(',')) throw Error("it has a comma. Write a decimal point, and join comparisons with and.");
    if (rest.starts_with('=')) throw Error("it has a single =. Write == to compare.");
    if (rest.starts_with(')')) throw Error("this bracket was never opened. Remove it, or add a (.");
    if (!rest.empty()) {
      throw Error(
          "{} does not follow from what is before it. Put an operator between them, such as + * ^ < or \"and\".",
          quote(rest));
    }
    return builder_.finish(whole);
  } catch (const Error& failure) {
    throw Error("at column {}, {}", scanner_.column_of(blamed_.value_or(scanner_.rest())), failure.what());
  }

 private:
  // An Error of `work` is reported where `place` starts.
  template <typename Work>
  Operand at(std::string_view place, Work work) {
    blamed_ = place;
    Operand result = work();
    blamed_.reset();
    return result;
  }

  Operand combine(std::string_view place, Operation operation, const std::vector<Operand>& operands) {
    return at(place, [&] {
      const bool needs_truths = operation == Operation::invert || operation >= Operation::both;
      if (needs_truths && !std::ranges::all_of(operands, &Operand::is_truth))
        throw Error("it has a number where a truth is needed. Compare it, as in dt < 1e-9.");
      return operation == Operation::pow ? builder_.power(operands[0], operands[1])
                                         : builder_.apply(operation, operands);
    });
  }

  using Operators = std::initializer_list<std::pair<const char*, Operation>>;

  std::optional<Operation> take_one_of(Operators operators) {
    for (const auto& [word, operation] : operators) {
      if (scanner_.take(word)) return operation;
    }
    return std::nullopt;
  }

  Operand read_chain(Operators operators, Operand (Parser::*read_part)()) {
    for (Operand left = (this->*read_part)();;) {
      const std::string_view place = scanner_.rest();
      const auto operation = place.starts_with("/=") ? std::nullopt : take_one_of(operators);
      if (!operation) return left;
      left = combine(place, *operation, {left, (this->*read_part)()});
    }
  }

  Operand read_either() {
    return read_chain({{"or", Operation::either}, {"||", Operation::either}}, &Parser::read_both);
  }
  Operand read_both() {
    return read_chain({{"and", Operation::both}, {"&&", Operation::both}}, &Parser::read_negation);
  }

  Operand read_negation() {
    const std::string_view place = scanner_.rest();
    bool is_inverted = false;
    while (!scanner_.next_id() && (scanner_.take("not") || scanner_.take("!"))) is_inverted = !is_inverted;
    Operand operand = read_comparison();
    return is_inverted ? combine(place, Operation::invert, {operand}) : operand;
  }

  std::optional<Operation> take_comparison() {
    using enum Operation;
    return take_one_of({{"<=", at_most},
                        {">=", at_least},
                        {"==", equal},
                        {"!=", unequal},
                        {"/=", unequal},
                        {"<", less},
                        {">", greater}});
  }

  Operand read_comparison() {
    Operand left = read_sum();
    const std::string_view place = scanner_.rest();
    const auto operation = take_comparison();
    if (!operation) return left;
    const Operand right = read_sum();
    blamed_ = scanner_.rest();
    if (take_comparison()) throw Error("it has two comparisons in a row. Join them with and.");
    return combine(place, *operation, {left, right});
  }

  Operand read_sum() { return read_chain({{"+", Operation::add}, {"-", Operation::subtract}}, &Parser::read_product); }
  Operand read_product() {
    return read_chain({{"*", Operation::multiply}, {"/", Operation::divide}}, &Parser::read_signed);
  }

  Operand read_signed() {
    const std::string_view place = scanner_.rest();
    if (scanner_.next_id()) return read_power();
    if (scanner_.take("-")) return combine(place, Operation::negate, {read_power()});
    scanner_.take("+");
    return read_power();
  }

  Operand read_power() {
    Operand base = read_component();
    const std::string_view place = scanner_.rest();
    if (!scanner_.take("^") && !scanner_.take("**")) return base;
    enter();
    const Operand exponent = read_signed();
    --depth_;
    return combine(place, Operation::pow, {base, exponent});
  }

  void enter() {
    if (++depth_ > deepest_brackets)
      throw Error("it is nested more than {} deep. Use fewer brackets.", deepest_brackets);
  }

  void close(const char* bracket) {
    if (scanner_.take(bracket)) return;
    const std::string_view rest = scanner_.rest();
    throw Error("a bracket is not closed before {}. Add a {}.", rest.empty() ? "the end" : quote(rest), bracket);
  }

  Operand read_component() {
    Operand operand = read_atom();
    if (!scanner_.take("[")) return operand;
    const std::string_view word = scanner_.next_word();
    const auto component = base::parse_count(word);
    if (!component || *component >= operand.terms.size()) {
      throw Error("there is no component {}. Give a number from 0 to {}.", quote(word.empty() ? scanner_.rest() : word),
                  operand.terms.size() - 1);
    }
    scanner_.skip(word.size());
    close("]");
    operand.terms = {operand.terms[*component]};
    return operand;
  }

  // Takes the longest of the names that comes next.
  std::optional<std::uint32_t> take_name(const std::vector<std::string>& names) {
    std::optional<std::uint32_t> found;
    for (std::uint32_t i = 0; i < names.size(); ++i) {
      if (scanner_.is_next(names[i]) && (!found || names[i].size() > names[*found].size())) found = i;
    }
    if (found) scanner_.skip(names[*found].size());
    return found;
  }

  Operand read_values(std::string_view place, DatumId id, std::uint32_t column) {
    const Datum& datum = description_.data[id];
    Operand operand = at(place, [&] { return builder_.read(id, column); });
    if (!scanner_.take(".")) return operand;
    const auto& names = datum.has_columns() ? datum.columns[column].component_names : datum.component_names;
    const auto component = take_name(names);
    if (!component) {
      throw Error("no component is called {}. {}", quote(scanner_.next_word()),
                  names.empty() ? "Give its number, as in wind[0]." : base::suggest(scanner_.next_word(), names));
    }
    operand.terms = {operand.terms[*component]};
    return operand;
  }

  Operand read_datum(DatumId id) {
    const Datum& datum = description_.data[id];
    const std::string_view place = scanner_.rest();
    scanner_.skip(datum.id.size());
    if (!datum.has_columns()) return read_values(place, id, 0);
    if (datum.source) return read_values(place, id, datum.find_column(datum.id));
    std::vector<std::string> names(datum.columns.size());
    std::ranges::transform(datum.columns, names.begin(), &Column::id);
    if (!scanner_.take(".") && !scanner_.take("/")) {
      throw Error("{} has columns. Name one, as in {}.{}.", quote(datum.id), base::printable(datum.id),
                  base::printable(names.empty() ? "" : names.front()));
    }
    const auto column = take_name(names);
    return read_values(place, id, column ? *column : datum.find_column(scanner_.next_word()));
  }

  // A column needs no prefix if only one datum has a column of that name.
  Operand read_other_name(std::string_view word) {
    const std::string_view place = scanner_.rest();
    std::vector<DatumId> owners;
    for (DatumId id = 0; id < description_.data.size(); ++id) {
      const Datum& datum = description_.data[id];
      if (!datum.source && std::ranges::count(datum.columns, word, &Column::id) != 0) owners.push_back(id);
    }
    if (owners.empty())
      return scanner_.take("pi") ? builder_.number(std::numbers::pi) : read_datum(description_.find_datum(word));
    const Datum& first = description_.data[owners.front()];
    if (owners.size() > 1) {
      throw Error("{} and {} both have a column {}. Say which, as in {}.{}.", quote(first.id),
                  quote(description_.data[owners[1]].id), quote(word), base::printable(first.id),
                  base::printable(word));
    }
    scanner_.skip(word.size());
    return read_values(place, owners.front(), first.find_column(word));
  }

  // In a condition, `isfinite` and the like also take a group, or all the columns of particles or a mesh.
  std::optional<Operand> read_test_of_several(const std::string& function) {
    const std::string_view rest = scanner_.rest();
    const std::size_t end = rest.find(')');
    if (scope_ != Scope::condition || !function.starts_with("is") || end == std::string_view::npos) return std::nullopt;
    std::optional<Operand> whole = test_members(builder_, description_, function, base::trim(rest.substr(0, end)));
    if (whole) scanner_.skip(end + 1);
    return whole;
  }

  Operand read_call(std::string_view word) {
    const std::string_view place = scanner_.rest();
    FunctionCall call{base::lower(word)};
    if (std::ranges::count(function_names(), call.name) == 0)
      throw Error("no function is called {}. {}", quote(word), base::suggest(call.name, function_names()));
    scanner_.skip(word.size());
    scanner_.take("(");
    enter();
    if (auto whole = read_test_of_several(call.name)) return --depth_, *whole;
    const std::string_view start = scanner_.rest();
    const Scope outer = scope_;
    if (outer == Scope::condition && is_an_aggregate(call.name) && has_one_argument(start)) scope_ = Scope::aggregate;
    do {
      call.arguments.push_back(read_either());
    } while (scanner_.take(","));
    scope_ = outer;
    call.text = base::trim(start.substr(0, start.size() - scanner_.rest().size()));
    close(")");
    --depth_;
    return at(place, [&] { return call_function(builder_, call, scope_); });
  }

  static bool has_one_argument(std::string_view text) {
    int depth = 0;
    for (const char c : text) {
      if (c == ',' && depth == 0) return false;
      if (c == '(') ++depth;
      if (c == ')' && depth-- == 0) break;
    }
    return true;
  }

  Operand read_atom() {
    const std::string_view rest = scanner_.rest();
    if (rest.empty()) throw Error("it ends too soon. Add a number or an id.");
    if (scanner_.is_a_number_next()) return builder_.number(scanner_.take_number());
    const std::string_view word = scanner_.next_word();
    const bool is_a_call = !word.empty() && base::trim(rest.substr(word.size())).starts_with('(');
    // A datum may have the name of a function, such as `mean`.
    if (const auto id = scanner_.next_id(); id && (!is_a_call || description_.data[*id].id.size() > word.size()))
      return read_datum(*id);
    if (is_a_call) return read_call(word);
    if (scanner_.take("(")) {
      enter();
      Operand inside = read_either();
      close(")");
      --depth_;
      return inside;
    }
    if (scanner_.take("true")) return builder_.number(1, true);
    if (scanner_.take("false")) return builder_.number(0, true);
    if (word.empty()) throw Error("an id or a number is missing before {}. Add one.", quote(rest));
    return read_other_name(word);
  }

  Scanner scanner_;
  const Description& description_;
  TermBuilder builder_;
  Scope scope_;
  std::size_t depth_ = 0;
  std::optional<std::string_view> blamed_;
};

}  // namespace

Expression parse_expression(std::string_view text, const Description& description, Aggregates aggregates) {
  if (text.size() > longest_expression) throw Error("it has more than {} bytes. Shorten it.", longest_expression);
  return Parser(text, description, aggregates == Aggregates::allowed ? Scope::condition : Scope::derived_data)
      .read_all();
}

}  // namespace steer::schema
