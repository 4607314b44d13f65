#pragma once

#include <algorithm>
#include <cctype>
#include <locale>
#include <sstream>
#include <string>
#include <vector>

#include "base/span.hpp"

namespace pyascat {

/// Reads our text formats: lines of words, with comments from '#' and a version on the first.
class WordReader {
  static constexpr std::size_t kLongestLine = 1 << 16;
  std::istringstream text, number_text;
  std::vector<std::string> words;
  std::size_t used = 0;
  int line_number = 0, stated_version = 0;

public:
  WordReader(const std::string &content, const std::string &format, int newest_version)
      : text(content) {
    number_text.imbue(std::locale::classic());
    if (!next_line() || keyword() != format)
      fail("the first line must be '" + format + " " + std::to_string(newest_version) + "'");
    stated_version = integer("the format version", 1, 1'000'000);
    if (stated_version > newest_version) fail("this format version needs a newer pyascat");
  }

  [[noreturn]] void fail(const std::string &cause) const {
    throw std::invalid_argument("line " + std::to_string(line_number) + ": " + cause);
  }

  int version() const { return stated_version; }
  bool has_word() const { return used < words.size(); }

  bool next_line() {
    if (has_word()) fail("'" + word("") + "' is one word too many");
    for (std::string line; !has_word() && std::getline(text, line);) {
      ++line_number, words.clear(), used = 0;
      line.resize(std::min(line.find('#'), line.size()));
      if (line.size() > kLongestLine) fail("the line is too long");
      std::istringstream rest(line);
      for (std::string found; rest >> found;) words.push_back(found);
    }
    return has_word();
  }

  /// Shortened and made printable, since it may be quoted in a message.
  std::string word(const std::string &what) {
    if (!has_word()) fail(what + " is missing");
    std::string found = words[used++].substr(0, 64);
    for (char &letter : found)
      if (letter < '!' || letter > '~') letter = '?';
    return found;
  }

  std::string keyword() {
    std::string found = word("a keyword");
    for (char &letter : found) letter = char(std::tolower(letter));
    return found;
  }

  double number(const std::string &what, double low, double high) {
    const std::string found = word(what);
    number_text.clear();
    number_text.str(found);
    double value = 0;
    if (!(number_text >> value) || !number_text.eof())
      fail(what + " is '" + found + "', not a number with a decimal point");
    if (!(value >= low && value <= high)) {
      std::ostringstream cause;
      cause << what << " is " << found << ", outside " << low << " to " << high;
      fail(cause.str());
    }
    return value;
  }

  int integer(const std::string &what, int low, int high) {
    const double value = number(what, low, high);
    if (value != int(value)) fail(what + " must be a whole number");
    return int(value);
  }
};

} // namespace pyascat
