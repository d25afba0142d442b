// Input moments, their derivatives, and their evolution. See all.h.

/// Where a shape keeps its derivatives at one node: by upper, by lower, then by each coefficient.
MELLINFIT_STAGE Rows partials_of(const WorkspaceLayout& layout, Rows work,
                                 const plan::Channel& channel, const plan::Shape& shape,
                                 Index node) {
  const std::size_t per_node = 2 * (shape.terms.end - shape.terms.begin + 2);
  return work.from(layout.shape_partials + shape.first_partial +
                   (node - channel.nodes.begin) * per_node);
}

/// The formula by which a shape's partial `i` is taken.
MELLINFIT_STAGE Index formula_of_partial(const PlanView& view, const plan::Shape& shape, Index i) {
  return i == 0 ? shape.upper : i == 1 ? shape.lower : view.indices.data[shape.terms.begin + i - 2];
}

/// Γ(N + upper) / Γ(N + lower), with its derivatives if they were asked for.
struct GammaRatio {
  Complex value;
  Complex by_upper;
  Complex by_lower;
};

/// `shifts` are upper and lower. Γ(N + s) / Γ(N + 1/2) is a top over a bottom for each.
template <bool kPartials>
MELLINFIT_STAGE GammaRatio first_ratio(const PlanView& view, const plan::Node& node,
                                       const Shift (&shifts)[2]) {
  Sloped<kPartials> bottoms[2];
  if constexpr (kPartials) {  // The slopes fill the registers.
    evaluate_polynomial<1>(view.numbers.data, node, shifts, bottoms);
    evaluate_polynomial<1>(view.numbers.data, node, shifts + 1, bottoms + 1);
  } else {
    evaluate_polynomial<2>(view.numbers.data, node, shifts, bottoms);
  }
  auto& [upper_bottom, lower_bottom] = bottoms;
  step_down(node, shifts[0], upper_bottom);
  step_down(node, shifts[1], lower_bottom);

  Sloped<kPartials> numerator = lower_bottom;  // With its slope by lower.
  Complex numerator_by_upper{Real(0), Real(0)};
  if (shifts[0].most > 0) {
    const Sloped<kPartials> upper_top = step_up<kPartials>(node, shifts[0]);
    numerator.value = upper_top.value * lower_bottom.value;
    if constexpr (kPartials) {
      numerator.slope = upper_top.value * lower_bottom.slope;
      numerator_by_upper = upper_top.slope * lower_bottom.value;
    }
  }
  const Sloped<kPartials> lower_top = step_up<kPartials>(node, shifts[1]);
  const Complex inverse = reciprocal_of_large(upper_bottom.value * lower_top.value);
  GammaRatio ratio{};
  ratio.value = numerator.value * inverse;
  if constexpr (kPartials) {
    ratio.by_upper =
        (numerator_by_upper - ratio.value * (upper_bottom.slope * lower_top.value)) * inverse;
    ratio.by_lower =
        (numerator.slope - ratio.value * (upper_bottom.value * lower_top.slope)) * inverse;
  }
  return ratio;
}

/// 1 / ((N + upper) (N + upper + 1) …), for a `gap` with upper as its fraction. Lower moves with
/// upper, so `by_upper` is the whole derivative.
template <bool kPartials>
MELLINFIT_STAGE GammaRatio rational_ratio(const plan::Node& node, const Shift& gap) {
  const Sloped<kPartials> product = step_up<kPartials>(node, gap);
  GammaRatio ratio{reciprocal_of_large(product.value), {Real(0), Real(0)}, {Real(0), Real(0)}};
  if constexpr (kPartials) ratio.by_upper = Real(-1) * (product.slope * ratio.value) * ratio.value;
  return ratio;
}

/// One more power of x: a factor (re + upper + i im) / (re + lower + i im).
template <bool kPartials>
MELLINFIT_STAGE GammaRatio next_ratio(const GammaRatio& last, double re, double im, Real upper,
                                      Real lower) {
  const Real bottom = Real(re) + lower;
  const Real square(im * im);
  const Real scale = Real(1) / mul_add(bottom, bottom, square);
  const Real scaled_im = scale * Real(im);
  const Complex factor{scale * mul_add(Real(re) + upper, bottom, square),
                       scaled_im * (lower - upper)};
  GammaRatio ratio{};
  ratio.value = last.value * factor;
  if constexpr (kPartials) {
    const Complex inverse{scale * bottom, -scaled_im};
    ratio.by_upper = last.by_upper * factor + last.value * inverse;
    ratio.by_lower = last.by_lower * factor - ratio.value * inverse;
  }
  return ratio;
}

/// For `nodes`, which all belong to `channel`.
template <bool kPartials>
MELLINFIT_STAGE void evaluate_moments(const PlanView& view, const WorkspaceLayout& layout,
                                      Rows work, const plan::Channel& channel, Range nodes) {
  const Rows formulas = work.from(layout.formulas);
  const Rows moments = work.from(layout.rows);
  if (plan::is_sampled(channel)) return copy_samples(view, channel, nodes, formulas, moments);
  const Complex zero{Real(0), Real(0)};
  for (Index s = channel.shapes.begin; s < channel.shapes.end; ++s) {
    const plan::Shape shape = view.shapes.data[s];
    const Real upper = formulas.get(shape.upper);
    const int gap = plan::whole_gap(view.formulas.data, shape);
    const Shift shifts[] = {
        gap > 0 ? Shift{upper, Real(gap), Real(gap % 2), gap, gap} : split_shift(upper),
        split_shift(formulas.get(shape.lower))};
    for (Index n = nodes.begin; n < nodes.end; ++n) {
      const plan::Node node = view.nodes.data[n];
      GammaRatio ratio = gap > 0 ? rational_ratio<kPartials>(node, shifts[0])
                                 : first_ratio<kPartials>(view, node, shifts);
      GammaRatio sum{s == channel.shapes.begin ? zero : get_complex(moments, n), zero, zero};
      for (Index i = 0; i < shape.terms.end - shape.terms.begin; ++i) {
        if (i > 0) {
          ratio = next_ratio<kPartials>(ratio, node.re + (i - 1), node.im,
                                        formulas.get(shape.upper), formulas.get(shape.lower));
        }
        const Real coefficient = formulas.get(view.indices.data[shape.terms.begin + i]);
        sum.value = mul_add(coefficient, ratio.value, sum.value);
        if constexpr (kPartials) {
          sum.by_upper = mul_add(coefficient, ratio.by_upper, sum.by_upper);
          sum.by_lower = mul_add(coefficient, ratio.by_lower, sum.by_lower);
          set_complex(partials_of(layout, work, channel, shape, n), 2 + i, ratio.value);
        }
      }
      set_complex(moments, n, sum.value);
      if constexpr (kPartials) {
        set_complex(partials_of(layout, work, channel, shape, n), 0, sum.by_upper);
        set_complex(partials_of(layout, work, channel, shape, n), 1, sum.by_lower);
      }
    }
  }
}

/// For `nodes`, which all belong to `channel`.
MELLINFIT_STAGE void differentiate_moments(const PlanView& view, const WorkspaceLayout& layout,
                                           Rows work, Rows tangent_work,
                                           const plan::Channel& channel, Range nodes) {
  const Rows sums = tangent_work.from(layout.row_tangents);
  if (plan::is_sampled(channel)) {
    return copy_samples(view, channel, nodes, tangent_work.from(layout.formula_tangents), sums);
  }
  for (Index n = nodes.begin; n < nodes.end; ++n) set_complex(sums, n, {Real(0), Real(0)});
  for (Index s = channel.shapes.begin; s < channel.shapes.end; ++s) {
    const plan::Shape shape = view.shapes.data[s];
    for (Index i = 0; i < shape.terms.end - shape.terms.begin + 2; ++i) {
      const Real tangent =
          tangent_work.get(layout.formula_tangents + formula_of_partial(view, shape, i));
      if (all(abs(tangent) <= Real(0))) continue;
      for (Index n = nodes.begin; n < nodes.end; ++n) {
        const Complex partial = get_complex(partials_of(layout, work, channel, shape, n), i);
        set_complex(sums, n, mul_add(tangent, partial, get_complex(sums, n)));
      }
    }
  }
}

/// The formulas' tangents along the direction in the parameter vector.
MELLINFIT_STAGE void differentiate_formulas_along(const PlanView& view,
                                                  const WorkspaceLayout& layout, Rows work,
                                                  Rows tangent_work) {
  for (std::size_t i = 0; i < view.formulas.size; ++i) {
    const Instruction& step = view.formulas.data[i];
    if (step.operation == Operation::kParameter) {
      tangent_work.set(layout.formula_tangents + i, work.get(layout.parameter_vector + step.left));
    } else {
      differentiate_formula(view, layout, work, tangent_work, Real(0), i);
    }
  }
}

/// Evolution is linear, so `rows` may hold values or tangents.
MELLINFIT_STAGE Complex evolved_moment(const PlanView& view, Rows rows, std::size_t evolved) {
  const Range factors = view.evolved.data[evolved];
  Complex sum{Real(0), Real(0)};
  for (Index i = factors.begin; i < factors.end; ++i) {
    const plan::EvolutionFactor factor = view.evolution_factors.data[i];
    sum = sum + Complex{Real(factor.re), Real(factor.im)} * get_complex(rows, factor.node);
  }
  return sum;
}
