// The law of one member of a family: its own formulas where it has them, and generic ones elsewhere.
#pragma once

#include "law/formula.hpp"
#include "law/law.hpp"
#include "law/quantile.hpp"
#include "severity/families/formulas.hpp"

namespace actuarium {

// `VectorFormulaOf` finds the family's kernels, for the instruction set in use.
template <template <class> class Formulas, VectorFormula (*VectorFormulaOf)(Verb)>
class FamilyLaw final : public PointwiseLaw {
  using Scalar = Formulas<double>;
  using Vector = Formulas<baseline::Vec>;
  static constexpr size_t parameter_count = baseline::parameter_count<Formulas>;
  static constexpr bool has_moments = requires(Vector law) { law.log_moment(1); };

 public:
  explicit FamilyLaw(std::span<const double> parameters)
      : law_(baseline::with_parameters<Formulas>([&](size_t k) { return parameters[k]; })) {
    std::ranges::copy(parameters, values_.begin());
    bool exponential = false;
    if constexpr (requires { law_.is_exponential(); }) exponential = law_.is_exponential();
    double log_atoms = -inf;
    if constexpr (baseline::HasTopMass<Scalar>) log_atoms = std::log(law_.top_mass());
    traits_ = continuous_traits({.lower = law_.lower(),
                                 .upper = law_.upper(),
                                 .log_atoms = log_atoms,
                                 .mode = law_.mode(),
                                 .mgf_limit = law_.mgf_limit(),
                                 .tail_index = law_.tail_index(),
                                 .smooth = law_.lower() == 0 && law_.upper() == inf,
                                 .exponentials = exponential});
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    if (const VectorFormula vector = VectorFormulaOf(verb)) {
      std::array<Parameter, parameter_count> parameters{};
      for (size_t k = 0; k < parameter_count; ++k) parameters[k] = {&values_[k], false};
      vector(parameters.data(), x.data(), out.data(), x.size());
      for (size_t i = 0; i < x.size() && is_partial_mean(verb); ++i) {
        if (std::isnan(out[i]))
          PointwiseLaw::evaluate(verb, x.subspan(i, 1), out.subspan(i, 1), error.subspan(i, 1));
      }
    } else {
      PointwiseLaw::evaluate(verb, x, out, error);
    }
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    std::optional<Cumulants> known;
    if constexpr (requires { law_.cumulants(order); }) {
      known = law_.cumulants(order);
    } else if constexpr (has_moments) {
      Cumulants raw;
      for (int k = 1; k <= order; ++k) raw[k] = raw_moment(k).value;
      known = from_raw_moments_if_spread(raw, order);
    }
    return known ? *known : Law::cumulants(order);
  }

  [[nodiscard]] Estimate raw_moment(int order) const override {
    if constexpr (has_moments) {
      if (order >= traits_.tail_index) return {inf};
      const auto law =
          baseline::with_parameters<Formulas>([&](size_t k) { return baseline::Vec(values_[k]); });
      const double unit = law.unit().get(0), log_moment = law.log_moment(order).get(0);
      const double product = std::pow(unit, order) * std::exp(log_moment);
      return {std::isnormal(product) ? product : std::exp(order * std::log(unit) + log_moment)};
    } else {
      return Law::raw_moment(order);
    }
  }

  [[nodiscard]] std::vector<double> turning_points() const override {
    if constexpr (requires { law_.turning_points(); })
      return law_.turning_points();
    else
      return Law::turning_points();
  }

  [[nodiscard]] Estimate quantile(const Level& level) const override {
    if (const auto known = closed_quantile(level)) return {*known};
    if (level.tail() == 0) return {level.upper() ? traits_.upper : traits_.lower};
    double guess = traits_.mode;
    if constexpr (requires { law_.rough_quantile(level); }) guess = law_.rough_quantile(level);
    return find_quantile(*this, level, traits_.lower, guess);
  }

  [[nodiscard]] double rough_quantile(const Level& level) const override {
    if constexpr (requires { law_.rough_quantile(level); }) {
      if (const auto known = closed_quantile(level)) return *known;
      return law_.rough_quantile(level);
    } else {
      return quantile(level).value;
    }
  }

  [[nodiscard]] double draw(Random& random) const override {
    if constexpr (requires { law_.draw(random); })
      return law_.draw(random);
    else
      return Law::draw(random);
  }

  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    if constexpr (requires { law_.log_transform(contour); })
      return law_.log_transform(contour);
    else
      return Law::log_transform(contour);
  }

 private:
  [[nodiscard]] std::optional<double> closed_quantile([[maybe_unused]] const Level& level) const {
    if constexpr (requires { law_.quantile(level); })
      return law_.quantile(level);
    else
      return std::nullopt;
  }

  // The partial means, where no vector formula gives them.
  [[nodiscard]] Estimate at(Verb verb, double x) const override {
    if constexpr (requires { law_.stop_loss(x, x); }) {
      if (verb == Verb::stop_loss) return {law_.stop_loss(x, mean())};
    }
    if constexpr (requires { law_.limited_mean(x, x); }) {
      if (verb == Verb::limited_mean) return {law_.limited_mean(x, mean())};
    }
    return integrated_tail(verb, x);
  }

  Scalar law_;
  std::array<double, parameter_count> values_{};
};

}  // namespace actuarium
