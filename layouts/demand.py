"""The workload's exact totals, shared out over its sampled segments."""

from dataclasses import replace

from layouts.workload import Counts, Segment, Workload, sampled_counts, serial_segments


def demands(workload: Workload) -> list[tuple[Segment, Counts]]:
    """Each segment that runs, with its share of the totals over all its repeats.

    Gates of a counted kind that no segment shows are run one at a time, as "unsampled".
    """
    totals, sampled = workload.counts, vars(sampled_counts(workload.segments))
    missing = {name: total for name, total in vars(totals).items() if not sampled[name]}
    extra = serial_segments(workload.qubits, Counts(**missing))
    segments = [segment for segment in workload.segments if segment.repeats]
    segments += [replace(segment, name="unsampled", parts={}) for segment in extra]
    sampled.update(missing)

    def share(segment: Segment) -> Counts:
        return Counts(
            **{
                name: getattr(totals, name) * min(count * segment.repeats / sampled[name], 1)
                for name, count in vars(segment.counts).items()
                if count
            }
        )

    return [(segment, share(segment)) for segment in segments]
