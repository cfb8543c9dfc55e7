"""From the last sample to the saved result."""

from groundtone_core.presets import RATE_HZ
from groundtone_device.archive import Archive
from groundtone_device.occasional import results

TYPE_CHECKING = False
if TYPE_CHECKING:
    from groundtone_device.app import App
    from groundtone_device.recording import Recording


def close(app: "App", recording: "Recording", archive: Archive, max_late_us: int) -> None:
    header, evidence = recording.header, recording.analyser.evidence
    recording.note_place_and_time()
    header["state"] = "complete"
    raw = archive.finish()
    summary = results.summarise(recording.analyser, recording.settings, recording.warnings)
    summary.update(
        id=recording.id,
        name=header["site"] or recording.id,
        raw_data=raw,
        recorded_s=recording.frames / RATE_HZ,
    )
    summary.update(samples_lost=recording.lost, samples_late=recording.late, max_late_us=max_late_us)
    archive.save(lambda: results.sidecar_pieces(header, summary, evidence))
    app.publish(summary, evidence)
