// Turns weighted residuals into independent ones of unit variance. `Store` is Rows or DualRows.
// See all.h, and plan::Source for the algebra.

MELLINFIT_STAGE const double* row_of(const PlanView& view, const plan::Triangle& triangle,
                                     std::size_t i) {
  return view.numbers.data + triangle.matrix + i * (i + 1) / 2;
}

/// The rows from `first` on; several at once share their loads and hide each other's latency.
template <int kRows, typename Store>
MELLINFIT_STAGE void apply_rows(const PlanView& view, const plan::Triangle& triangle,
                                std::size_t first, Store vector, Index origin) {
  using Number = decltype(vector.get(0));
  const Index* points = view.indices.data + triangle.points.begin;
  Number sums[kRows];
  MELLINFIT_UNROLL
  for (int r = 0; r < kRows; ++r) sums[r] = Number(0.0);
  const auto add_column = [&](std::size_t j, int first_row) {
    const Number entry = vector.get(points[j] - origin);
    MELLINFIT_UNROLL
    for (int r = first_row; r < kRows; ++r) {
      sums[r] = mul_add(Real(row_of(view, triangle, first + r)[j]), entry, sums[r]);
    }
  };
  for (std::size_t j = 0; j < first; ++j) add_column(j, 0);
  MELLINFIT_UNROLL
  for (int r = 0; r < kRows; ++r) {
    add_column(first + r, r);
    vector.set(points[first + r] - origin, sums[r]);
  }
}

/// `vector` starts at the point `origin`.
template <typename Store>
MELLINFIT_STAGE void apply_triangle(const PlanView& view, const plan::Triangle& triangle,
                                    Store vector, Index origin) {
  // From the last row up, each result overwrites an entry that no later row reads.
  std::size_t end = triangle.points.end - triangle.points.begin;
  for (; end >= 4; end -= 4) apply_rows<4>(view, triangle, end - 4, vector, origin);
  for (; end > 0; --end) apply_rows<1>(view, triangle, end - 1, vector, origin);
}

/// Reads constants as Rows reads the workspace.
struct ConstantRows {
  const double* numbers;
  MELLINFIT_STAGE Real get(std::size_t i) const { return Real(numbers[i]); }
};

/// γ, from s².
template <typename Number>
MELLINFIT_STAGE Number source_factor(Number square) {
  const Number root = sqrt(square);
  return Number(1.0) / (root * (root + Real(1)));
}

/// `u` has `size` entries, followed by γ. `overlap` is its product with the vector.
template <typename Vector, typename Number, typename Store>
MELLINFIT_STAGE void subtract_source(Vector u, Index size, Number overlap, Store vector) {
  const Number scale = -(u.get(size) * overlap);
  for (Index i = 0; i < size; ++i) vector.set(i, mul_add(u.get(i), scale, vector.get(i)));
}

template <typename Vector, typename Store>
MELLINFIT_STAGE void apply_source(Vector u, Index size, Store vector) {
  decltype(vector.get(0)) overlap(0.0);
  for (Index i = 0; i < size; ++i) overlap = mul_add(u.get(i), vector.get(i), overlap);
  subtract_source(u, size, overlap, vector);
}

MELLINFIT_STAGE bool triangle_is_within(const PlanView& view, const plan::Triangle& triangle,
                                        Range points) {
  return view.indices.data[triangle.points.begin] >= points.begin &&
         view.indices.data[triangle.points.end - 1] < points.end;
}

/// Applies the group's triangles, and its sources before `end_source`, to a vector over `points`.
template <typename Store>
MELLINFIT_STAGE void whiten(const PlanView& view, const plan::Group& group, Index end_source,
                            Store carried, Range points, Store vector) {
  for (Index t = group.triangles.begin; t < group.triangles.end; ++t) {
    const plan::Triangle triangle = view.triangles.data[t];
    if (triangle_is_within(view, triangle, points)) {
      apply_triangle(view, triangle, vector, points.begin);
    }
  }
  for (Index s = group.sources.begin; s < end_source; ++s) {
    const plan::Source source = view.sources.data[s];
    if (source.points.begin < points.begin || source.points.end > points.end) continue;
    const Index size = source.points.end - source.points.begin;
    const Store part = vector.from(source.points.begin - points.begin);
    if (source.kind == plan::Source::Kind::kWhitened) {
      apply_source(ConstantRows{view.numbers.data + source.vector}, size, part);
    } else {
      apply_source(carried.from(source.first_carried), size, part);
    }
  }
}

/// `weighted(i)` is the prediction of point i times its weight.
template <typename Weighted, typename Store>
MELLINFIT_STAGE void decorrelate(const PlanView& view, const plan::Group& group, Weighted weighted,
                                 Store carried, Store residuals) {
  using Number = decltype(residuals.get(0));
  // The last round whitens the residuals; one call site keeps the inlined code small.
  for (Index s = group.sources.begin; s <= group.sources.end; ++s) {
    const bool last = s == group.sources.end;
    const plan::Source source = last ? plan::Source{} : view.sources.data[s];
    if (!last && source.kind == plan::Source::Kind::kWhitened) continue;
    const Index size = source.points.end - source.points.begin;
    const Store u = carried.from(source.first_carried);
    for (Index i = 0; i < size; ++i) {
      const double entry = view.numbers.data[source.vector + i];
      u.set(i, source.kind == plan::Source::Kind::kRelative
                   ? Real(entry) * weighted(source.points.begin + i)
                   : Number(entry));
    }
    whiten(view, group, s, carried, last ? group.points : source.points,
           last ? residuals.from(group.points.begin) : u);
    if (last) break;
    Number square(1.0);
    for (Index i = 0; i < size; ++i) square = mul_add(u.get(i), u.get(i), square);
    u.set(size, source_factor(square));
  }
}

MELLINFIT_STAGE Real weighted_prediction(const PlanView& view, const WorkspaceLayout& layout,
                                         Rows work, Index i) {
  return Real(view.points.data[i].weight) * work.get(layout.predictions + i);
}

/// `decorrelate` for the commonest group, to the last bit, but with its sums side by side.
template <typename Weighted>
MELLINFIT_STAGE void remove_lone_normalization(const PlanView& view, const plan::Source& source,
                                               Weighted weighted, Rows u, Rows residuals) {
  const Index size = source.points.end - source.points.begin;
  Real square(1);
  Real overlap(0);
  for (Index i = 0; i < size; ++i) {
    const Real entry =
        Real(view.numbers.data[source.vector + i]) * weighted(source.points.begin + i);
    u.set(i, entry);
    square = mul_add(entry, entry, square);
    overlap = mul_add(entry, residuals.get(i), overlap);
  }
  u.set(size, source_factor(square));
  subtract_source(u, size, overlap, residuals);
}

MELLINFIT_STAGE void evaluate_group(const PlanView& view, const WorkspaceLayout& layout, Rows work,
                                    std::size_t index) {
  const auto weighted = [&](Index i) { return weighted_prediction(view, layout, work, i); };
  const plan::Group& group = view.groups.data[index];
  if (group.triangles.begin == group.triangles.end &&
      group.sources.end == group.sources.begin + 1) {
    const plan::Source source = view.sources.data[group.sources.begin];
    if (source.kind == plan::Source::Kind::kRelative) {
      return remove_lone_normalization(view, source, weighted,
                                       work.from(layout.carried + source.first_carried),
                                       work.from(layout.residuals + source.points.begin));
    }
  }
  decorrelate(view, group, weighted, work.from(layout.carried), work.from(layout.residuals));
}
