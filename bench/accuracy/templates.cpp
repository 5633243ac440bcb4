// A library for targets that have none installed: parts of the C++ library's headers, as code.
#include <algorithm>
#include <deque>
#include <list>
#include <map>
#include <random>
#include <regex>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

template class std::basic_regex<char>;
template class std::deque<std::string>;
template class std::list<double>;
template class std::map<std::string, int>;
template class std::multiset<long>;
template class std::unordered_map<int, std::string>;
template class std::vector<int>;
template class std::vector<std::string>;

bool search(const std::string &text, const std::regex &pattern) { return std::regex_search(text, pattern); }
void order(std::vector<std::string> &words) { std::stable_sort(words.begin(), words.end()); }
void rank(std::deque<double> &scores) { std::sort(scores.begin(), scores.end()); }
double draw(std::mt19937 &source) { return std::gamma_distribution<>(2)(source) + std::poisson_distribution<>(40)(source); }
