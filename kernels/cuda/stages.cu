#include <span>

#include "kernels/batch.h"
#include "kernels/cuda/chunk.h"
#include "kernels/cuda/kernels.h"
#include "kernels/plan_queries.h"

namespace mellinfit::gpu {
namespace {

constexpr unsigned kBlockThreads = 128;
constexpr double kOne = 1;
constexpr double kZero = 0;

#ifdef __CUDACC__
// Allows 128 registers for each thread; aiming for more blocks makes ptxas spill.
constexpr unsigned kResidentBlocks = 4;

template <typename Kernel>
__global__ void __launch_bounds__(kBlockThreads, kResidentBlocks)
    run_kernel(const Kernel kernel, const __grid_constant__ Chunk chunk, unsigned threads,
               unsigned columns) {
  run_thread(kernel, chunk, blockIdx.x * kBlockThreads + threadIdx.x, threads, columns);
}
#endif

// A launch has at most one thread for each number of the workspace, which has fewer than 2^31. So
// thread indices, grid sizes and cuBLAS's int dimensions all fit.
class Pipeline {
 public:
  Pipeline(const Plan& plan, const Chunk& chunk, cudaStream_t stream, cublasHandle_t blas)
      : plan_(plan), chunk_(chunk), layout_(chunk.layout), stream_(stream), blas_(blas) {}

  void read(const Batch& batch) const {
    read(batch.parameters, value_row(layout_.parameters));
    read(batch.shifts, value_row(layout_.shifts));
  }

  template <bool kPartials>
  void compute_values(const BatchResults& results) const {
    const unsigned lanes = chunk_.lanes;
    launch(Formulas<kPartials>{}, 1, lanes);
    launch(Moments<kPartials>{}, plan_.nodes.size(), lanes);
    contract(values_of(chunk_, 0).from(layout_.rows), {});
    launch(Points{}, plan_.points.size(), lanes);
    launch(Groups{}, plan_.groups.size(), lanes);
    launch(DatasetSums{}, plan_.datasets.size(), lanes);
    launch(Totals{results.chi2.empty() ? nullptr : results.chi2.data()}, 1, lanes);
    write(value_row(layout_.sums), results.dataset_chi2);
    write(value_row(layout_.residuals), results.residuals);
    write(value_row(layout_.predictions), results.predictions);
  }

  void compute_jacobians(std::span<const ParameterRun> runs, const BatchResults& results) const {
    const unsigned columns = chunk_.lanes * plan_.parameters;
    launch(FormulaTangents{}, 1, columns);
    launch(MomentTangents{}, plan_.nodes.size(), columns);
    contract(tangents_of(chunk_, 0).from(layout_.row_tangents), runs);
    launch(PointTangents{}, plan_.points.size(), columns);
    if (!results.jacobian.empty()) {
      launch(GroupPartials{}, plan_.groups.size(), chunk_.lanes);
      launch(GroupTangents{}, plan_.groups.size(), columns);
    }
    const auto write_jacobian = [&](std::size_t first_row, std::span<double> jacobian) {
      launch(FiniteTangents{first_row}, jacobian.size() / chunk_.sets / plan_.parameters, columns);
      write(tangents_of(chunk_, 0).from(first_row).first, jacobian);
    };
    write_jacobian(layout_.residual_tangents, results.jacobian);
    write_jacobian(layout_.prediction_tangents, results.prediction_jacobian);
  }

 private:
  double* value_row(std::size_t row) const { return values_of(chunk_, 0).from(row).first; }

  template <typename Kernel>
  void launch(Kernel kernel, std::size_t items, unsigned columns) const {
    const auto threads = static_cast<unsigned>(items * columns);
    if (threads == 0) return;  // An empty grid is an error.
    const unsigned blocks = (threads + kBlockThreads - 1) / kBlockThreads;
#ifdef __CUDACC__
    run_kernel<<<blocks, kBlockThreads, 0, stream_>>>(kernel, chunk_, threads, columns);
#else
    launch_on_host(blocks, kBlockThreads, stream_, [=, chunk = chunk_](unsigned thread) {
      run_thread(kernel, chunk, thread, threads, columns);
    });
#endif
    check(cudaGetLastError(), "kernel launch");
  }

  // The tangents of each run of parameters need only the moments that it moves.
  void contract(Rows rows, std::span<const ParameterRun> runs) const {
    const auto columns = static_cast<Index>(rows.stride);
    launch(Evolution{rows}, plan_.evolved.size(), columns);
    for (const plan::Block& block : plan_.blocks) {
      if (runs.empty() || reads_evolved(plan_, block.inputs)) {
        multiply(block, block.inputs, rows, {0, columns});
        continue;
      }
      for (const ParameterRun& run : runs) {
        Range inputs = common(run.moved_rows, block.inputs);
        // One row of zeros still clears the outputs.
        if (length(inputs) == 0) inputs = {block.inputs.begin, block.inputs.begin + 1};
        multiply(block, inputs, rows,
                 {run.parameters.begin * chunk_.lanes, run.parameters.end * chunk_.lanes});
      }
    }
  }

  // BLAS sums in an order that changes with the size of the batch and a set's place in it.
  void multiply(const plan::Block& block, Range inputs, Rows rows, Range columns) const {
    if (!plan_.needs_ordered_sums) return multiply_by_blas(block, inputs, rows, columns);
    launch(OrderedProduct{block, inputs, {rows.first + columns.begin, rows.stride}},
           (length(block.outputs) + OrderedProduct::kRows - 1) / OrderedProduct::kRows,
           length(columns));
  }

  // Read as column-major, the row-major product outputs = matrix · inputs is
  // outputsᵀ = inputsᵀ · matrixᵀ, with no transposition left to do.
  void multiply_by_blas(const plan::Block& block, Range inputs, Rows rows, Range columns) const {
    const auto size = [](Range range) { return static_cast<int>(length(range)); };
    const auto stride = static_cast<int>(rows.stride);
    const double* matrix =
        chunk_.view.numbers.data + block.matrix + (inputs.begin - block.inputs.begin);
    check(cublasDgemm(blas_, CUBLAS_OP_N, CUBLAS_OP_N, size(columns), size(block.outputs),
                      size(inputs), &kOne, rows.from(inputs.begin).first + columns.begin, stride,
                      matrix, size(block.inputs), &kZero,
                      rows.from(block.outputs.begin).first + columns.begin, stride),
          "cublasDgemm");
  }

  // From row-major rows × columns to row-major columns × rows. With β = 0 the second operand is not
  // read; naming the result for it is geam's documented in-place form.
  void transpose(const double* from, int from_stride, int rows, int columns, double* to,
                 int to_stride) const {
    if (rows == 0 || columns == 0) return;
    check(cublasDgeam(blas_, CUBLAS_OP_T, CUBLAS_OP_N, rows, columns, &kOne, from, from_stride,
                      &kZero, to, to_stride, to, to_stride),
          "cublasDgeam");
  }

  void read(std::span<const double> input, double* rows) const {
    const auto width = static_cast<int>(input.size() / chunk_.sets);
    transpose(input.data(), width, chunk_.sets, width, rows, chunk_.lanes);
  }

  void write(const double* rows, std::span<double> result) const {
    const auto width = static_cast<int>(result.size() / chunk_.sets);
    transpose(rows, chunk_.lanes, width, chunk_.sets, result.data(), width);
  }

  const Plan& plan_;
  const Chunk& chunk_;
  const WorkspaceLayout& layout_;
  cudaStream_t stream_;
  cublasHandle_t blas_;
};

}  // namespace

void enqueue_stages(const Plan& plan, std::span<const ParameterRun> runs, const Chunk& chunk,
                    const Batch& batch, const BatchResults& results, cudaStream_t stream,
                    cublasHandle_t blas) {
  const Pipeline pipeline(plan, chunk, stream, blas);
  pipeline.read(batch);
  if (wants_jacobian(results)) {
    pipeline.compute_values<true>(results);
    pipeline.compute_jacobians(runs, results);
  } else {
    pipeline.compute_values<false>(results);
  }
}

}  // namespace mellinfit::gpu
