// Python's spelling of the options that the library's messages name.
#pragma once

#include "base/methods.hpp"
#include "study/settings.hpp"

namespace asor::python {

inline std::string keyword_of(std::string option) {
  if (option == "rhs") return "b";
  if (option == "poisson") return "shape";
  std::ranges::replace(option, '-', '_');
  return option;
}

/// The one of an option's choices that `rest` starts with, after a space; or else nothing.
inline std::string choice_at(const OptionSpec& option, const std::string& rest) {
  const std::string word = rest.starts_with(' ') ? option_in("--" + rest.substr(1)) : "";
  const bool is_method =
      option.name == "method" && std::ranges::count(kMethods, word, &MethodSpec::name) > 0;
  return is_method || std::ranges::count(split(option.value, '|'), word) > 0 ? word : "";
}

/// Also drops the marks in <name>, which stands for an array. What is in quotes is the user's.
inline std::string in_keywords(const std::string& message) {
  std::string spelt;
  for (std::size_t at = 0; at < message.size();) {
    const bool starts_word = at == 0 || message[at - 1] == ' ' || message[at - 1] == '(';
    const std::size_t end_of_name = message[at] == '<' ? message.find_first_of("> ", at) : 0;
    const std::size_t end_of_quote =
        starts_word && message[at] == '\'' ? message.find('\'', at + 1) : 0;
    const OptionSpec* option = starts_word && message.compare(at, 2, "--") == 0
                                   ? study::find_option(option_in(message.substr(at)))
                                   : nullptr;
    if (option != nullptr) {
      at += 2 + option->name.size();
      const std::string choice = choice_at(*option, message.substr(at));
      const bool has_array = message.compare(at, 2, " <") == 0;
      if (!has_array) spelt += keyword_of(std::string(option->name));
      spelt += !choice.empty() ? text("=\"", choice, '"') : option->value.empty() ? "=True" : "";
      at += has_array || !choice.empty() ? 1 + choice.size() : 0;
    } else if (end_of_name > at && end_of_name < message.size() && message[end_of_name] == '>') {
      spelt += message.substr(at + 1, end_of_name - at - 1);
      at = end_of_name + 1;
    } else {
      const bool is_plain_quote = end_of_quote > at && end_of_quote < message.find('<', at);
      const std::size_t count = is_plain_quote ? end_of_quote - at : 1;
      spelt += message.substr(std::exchange(at, at + count), count);
    }
  }
  return spelt;
}

}  // namespace asor::python
