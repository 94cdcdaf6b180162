package dev.irbtrace.replay.clone.fit;

import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * The Levenberg-Marquardt method on the logarithms of the parameters, with the pseudo-Huber loss, so that a few
 * residuals which no parameter can explain do not decide the fit. A weak prior holds each parameter near its guess.
 */
final class LeastSquares {
    /** A parameter that is e^2 times its guess costs as much as a residual of one standard error. */
    private static final double PRIOR_WIDTH = 2;

    private static final double[] DAMPINGS = {0.3, 10, 300};
    private static final double MAX_LOG_STEP = 1.2;

    @SuppressWarnings("ArrayRecordComponent") // Never compared or hashed.
    record Point(double[] values, double[] residuals, double loss) {}

    private final List<Parameter> parameters;
    private final int[] free;
    private final UnaryOperator<double[]> residualsOf;

    LeastSquares(List<Parameter> parameters, UnaryOperator<double[]> residualsOf) {
        this.parameters = parameters;
        this.residualsOf = residualsOf;
        this.free = IntStream.range(0, parameters.size())
                .filter(index -> parameters.get(index).hasSlope())
                .toArray();
    }

    static double loss(double[] residuals) {
        return Arrays.stream(residuals).map(each -> Math.hypot(1, each) - 1).sum();
    }

    /** Takes up to that many steps, each with the slopes measured on the other side than the last. */
    Point minimise(double[] start, int steps) {
        Point best = evaluate(start);
        int failures = 0;
        for (int step = 0; step < steps && failures < 2; step++) {
            Point next = step(best, step % 2 == 0);
            failures = next.loss > 0.99 * best.loss ? failures + 1 : 0;
            best = next;
        }
        return best;
    }

    private Point step(Point from, boolean upwards) {
        Point best = from;
        double[][] slopes = new double[free.length][from.residuals.length];
        for (int i = 0; i < free.length; i++) {
            double[] values = from.values.clone();
            values[free[i]] = parameters.get(free[i]).neighbour(values[free[i]], upwards);
            Point probe = evaluate(values);
            double distance = Math.log(values[free[i]] / from.values[free[i]]);
            Arrays.setAll(slopes[i], at -> (probe.residuals[at] - from.residuals[at]) / distance);
            best = probe.loss < best.loss ? probe : best;
        }
        for (double damping : DAMPINGS) {
            double[] logSteps = solve(normalEquations(slopes, from.residuals, damping));
            double[] values = from.values.clone();
            for (int i = 0; i < free.length; i++) {
                double factor = Math.exp(Math.max(-MAX_LOG_STEP, Math.min(MAX_LOG_STEP, logSteps[i])));
                values[free[i]] = parameters.get(free[i]).nearest(values[free[i]] * factor);
            }
            Point trial = evaluate(values);
            best = trial.loss < best.loss ? trial : best;
        }
        return best;
    }

    private Point evaluate(double[] values) {
        double[] measured = residualsOf.apply(values);
        double[] residuals = Arrays.copyOf(measured, measured.length + free.length);
        for (int i = 0; i < free.length; i++) {
            residuals[measured.length + i] =
                    Math.log(values[free[i]] / parameters.get(free[i]).guess()) / PRIOR_WIDTH;
        }
        return new Point(values, residuals, loss(residuals));
    }

    /** Each row ends with its right-hand side. */
    private static double[][] normalEquations(double[][] slopes, double[] residuals, double damping) {
        int size = slopes.length;
        double[][] rows = new double[size][size + 1];
        for (int at = 0; at < residuals.length; at++) {
            double weight = 1 / Math.sqrt(1 + residuals[at] * residuals[at]);
            for (int i = 0; i < size; i++) {
                for (int j = 0; j < size; j++) {
                    rows[i][j] += weight * slopes[i][at] * slopes[j][at];
                }
                rows[i][size] -= weight * slopes[i][at] * residuals[at];
            }
        }
        for (int i = 0; i < size; i++) {
            rows[i][i] += damping;
        }
        return rows;
    }

    /** Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivoting. */
    private static double[] solve(double[][] rows) {
        int size = rows.length;
        for (int pivot = 0; pivot < size; pivot++) {
            for (int row = 0; row < size; row++) {
                double factor = row == pivot ? 0 : rows[row][pivot] / rows[pivot][pivot];
                for (int column = pivot; column <= size; column++) {
                    rows[row][column] -= factor * rows[pivot][column];
                }
            }
        }
        return IntStream.range(0, size)
                .mapToDouble(i -> rows[i][size] / rows[i][i])
                .toArray();
    }
}
