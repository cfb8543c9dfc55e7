"""From folders and tables to a survey: sites with their results, curves and coordinates."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import numpy as np
from pyproj import CRS, Geod

from groundtone.errors import InputError
from groundtone.survey.columns import RESULTS, TableOptions, axes_of
from groundtone.survey.depth import DepthLaw
from groundtone.survey.frame import WGS84, Frame, locate, parse_crs, transform
from groundtone.survey.matching import Matcher, names_of
from groundtone.survey.positions import Positions, read_positions
from groundtone.survey.recordings import Measured, Processing, Progress, is_curve_file, measure
from groundtone.survey.rows import read_results, read_verdicts, with_notes
from groundtone.survey.site import Site, Skipped
from groundtone.survey.sources import Sources, find_sources
from groundtone.survey.store import Store
from groundtone.survey.table import Table, read_table

_GPS_DISAGREES_M = 100.0


@dataclass(frozen=True, eq=False)
class Survey:
    """`columns` names the table's column for each role. `computed` and `reused` count recordings."""

    name: str
    sites: tuple[Site, ...]
    frame: Frame
    skipped: tuple[Skipped, ...] = ()
    warnings: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)
    computed: int = 0
    reused: int = 0
    depth_law: DepthLaw | None = None

    @property
    def mapped(self) -> list[Site]:
        """The sites that maps show: all but the far ones."""
        return [site for site in self.sites if not site.far]

    def with_depths(self, law: DepthLaw) -> "Survey":
        sites = tuple(replace(site, depth=law.depth(site)) for site in self.sites)
        return replace(self, sites=sites, depth_law=law)


@dataclass
class _Gathered:
    sites: list[Site] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    crs: CRS | None = None


def _few(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def _place_of(rows: list[int], table: Table, positions: Positions) -> Site | str:
    places = [positions.places[row] for row in rows]
    good = [place for place in places if isinstance(place, Site)]
    if not places:
        return f"no row of {table.label} has its name"
    if not good:
        return f"{table.source(table.rows[rows[0]])}: {places[0]}"
    if len({repr((place.x_m, place.y_m, place.latitude, place.longitude)) for place in good}) > 1:
        lines = _few([str(table.rows[row].line) for row in rows])
        return f"its name fits lines {lines} of {table.label}, which differ; add a column `file`"
    return good[0]


def _from_table(table: Table, others: Sequence[Table], options: TableOptions) -> _Gathered:
    """A table of results. If it has no positions, another table may give them by name."""
    if table.has_positions:
        positions = read_positions(table, options.crs)
    elif others:
        theirs, matcher = read_positions(others[0], options.crs), Matcher(others[0])
        positions = Positions([], theirs.crs, theirs.warnings)
        for row in table.rows:
            place = _place_of(matcher.rows([table.name(row)]), others[0], theirs)
            named = (
                place
                if isinstance(place, str)
                else replace(place, name=table.name(row), source=table.source(row))
            )
            positions.places.append(named)
    else:
        raise _no_positions(table)
    sites, skipped, warnings = read_results(table, positions, options)
    return _Gathered(sites, skipped, [*table.warnings, *positions.warnings, *warnings], positions.crs)


def _no_positions(table: Table) -> InputError:
    return InputError(
        f"{table.path}: found no positions; name their columns with --x and --y, or another table with "
        f"--sites. It has: {table.listing()}"
    )


def _own_position(site: Site, crs: CRS | None, local: bool) -> Site | None:
    """A recording's GPS fix or a curve file's Position line, if it can join the other sites' system."""
    if site.latitude is not None:
        return None if local else site
    if not site.placed or (crs is None and not local):
        return None
    if crs is None:
        return site
    longitude, latitude = (float(value[0]) for value in transform(crs, WGS84, site.x_m, site.y_m))
    on_earth = np.isfinite(longitude) and abs(latitude) <= 90
    return replace(site, latitude=latitude, longitude=longitude, x_m=np.nan) if on_earth else None


def _moved(site: Site, place: Site) -> Site:
    if site.latitude is not None and place.latitude is not None:
        apart = Geod(ellps="WGS84").inv(site.longitude, site.latitude, place.longitude, place.latitude)[2]
        if apart > _GPS_DISAGREES_M:
            site = replace(
                site, warnings=(*site.warnings, f"its GPS fix lies {apart:.0f} m from the table's position")
            )
    return replace(site, x_m=place.x_m, y_m=place.y_m, latitude=place.latitude, longitude=place.longitude)


def _from_recordings(measured: Measured, table: Table | None, options: TableOptions) -> _Gathered:
    """The table's position wins over a recording's own, and its verdict can set a clear site aside."""
    found = _Gathered(skipped=list(measured.skipped), crs=parse_crs(options.crs) if options.crs else None)
    local = found.crs is None and all(site.latitude is None for site, _ in measured.sites)
    if table:
        positions, matcher = read_positions(table, options.crs), Matcher(table)
        found.warnings += [*table.warnings, *positions.warnings]
        found.crs, local = positions.crs, positions.crs is None
        verdicts = read_verdicts(table, options) or {}
    claimed: set[int] = set()
    for site, paths in measured.sites:
        place: Site | str = "give a table of positions with --sites"
        if table:
            rows = matcher.rows(names_of(site.name, paths), paths[0].parent.name)
            claimed.update(rows)
            place = _place_of(rows, table, positions)
        if table and isinstance(place, Site):
            row = next(table.rows[index] for index in rows if positions.places[index] is place)
            used = {index for role, index in table.roles.items() if role not in (*RESULTS, "verdict")}
            site = replace(_moved(site, place), name=table.cell(row, "name") or site.name)
            if site.trusted and (verdict := verdicts.get(table.cell(row, "verdict"), "clear")) != "clear":
                site = replace(site, verdict=verdict, reason=f"so {table.source(row)} says")
            found.sites.append(with_notes(site, table, row, used))
        elif own := _own_position(site, found.crs, local):
            found.sites.append(own)
        else:
            lack = "its own position is in another system than the rest" if site.placed else "no position"
            found.skipped.append(Skipped(site.name, site.source, f"{lack}; {place}"))
    if table:
        for failed in measured.skipped:
            claimed.update(matcher.rows(names_of(failed.name, [Path(failed.source)])))
        spare = [index for index in range(len(table.rows)) if index not in claimed]
        if "f0" in table.roles or "period" in table.roles:
            rest = replace(table, rows=tuple(table.rows[index] for index in spare))
            places = Positions([positions.places[index] for index in spare], positions.crs)
            sites, skipped, _ = read_results(rest, places, options)
            found.sites += sites
            found.skipped += skipped
        else:
            rows_left = [table.rows[index] for index in spare]
            found.skipped += [
                Skipped(table.name(r), table.source(r), "no recording has this name") for r in rows_left
            ]
    return found


def _table_for(measured: Measured, tables: Sequence[Table]) -> Table | None:
    """The table that names the most recordings."""
    if not measured.sites:
        return tables[0] if tables else None
    counts = []
    for table in tables:
        matcher = Matcher(table)
        placed = {i for i, row in enumerate(table.rows) if table.cell(row, axes_of(table.roles)[0])}
        matches = (
            matcher.rows(names_of(site.name, paths), paths[0].parent.name) for site, paths in measured.sites
        )
        counts.append(sum(not placed.isdisjoint(rows) for rows in matches))
    best = [table for table, count in zip(tables, counts, strict=True) if count == max(counts)]
    if best and not max(counts) and (len(best) > 1 or any(site.placed for site, _ in measured.sites)):
        return None
    if len(best) > 1:
        raise InputError(
            f"{_few([str(t.path) for t in best])}: each could give the positions; choose with --sites"
        )
    return best[0] if best else None


def _results_table(sources: Sources, place: Path) -> Table:
    tables = [table for table in sources.tables if table.has_results]
    tables = [table for table in tables if "f0" in table.roles or "period" in table.roles] or tables
    if len(tables) == 1:
        return tables[0]
    if tables:
        raise InputError(
            f"{place}: holds several tables of results; name one: {_few([t.label for t in tables])}"
        )
    if sources.tables:
        table = max(sources.tables, key=lambda table: table.has_positions)
        raise InputError(
            f"{table.path}: found neither a column of results nor recordings; name the column with --f0, "
            f"--period or --value. It has: {table.listing()}"
        )
    raise InputError(
        sources.faults[0] if sources.faults else f"{place}: holds no recording, .hv file or table"
    )


def _without_twins(groups: list[list[Path]]) -> tuple[list[list[Path]], list[Path]]:
    """A curve file named after a recording was made from it, and would count the site twice."""
    stems = {group[0].stem for group in groups if not is_curve_file(group[0])}
    twins = [group[0] for group in groups if is_curve_file(group[0]) and group[0].stem in stems]
    return [group for group in groups if group[0] not in twins], twins


def _remarks(sites: Sequence[Site]) -> list[str]:
    remarks = []
    if far := [f"{site.name} ({site.source})" for site in sites if site.far]:
        remarks.append(
            f"far from all other sites, so listed but not mapped (--keep-far maps them): {_few(far)}"
        )
    if repeated := [name for name, count in Counter(site.name for site in sites).items() if count > 1]:
        remarks.append(f"names that occur more than once, each kept as a site of its own: {_few(repeated)}")
    if len(kinds := {site.horizontal for site in sites} - {None}) > 1:
        remarks.append(
            f"amplitudes are not comparable: H is variously {' and '.join(sorted(map(str, kinds)))}"
        )
    if warned := [site.name for site in sites if site.warnings and site.curve]:
        remarks.append(f"sites with warnings of their own, which the page and the table show: {_few(warned)}")
    return remarks


def load_survey(
    paths: Sequence[str | PathLike[str]] | str | PathLike[str],
    *,
    sites: Path | None = None,
    table: TableOptions | None = None,
    processing: Processing | None = None,
    store: Store | None = None,
    keep_far: bool = False,
    apart: Collection[Path] = (),
    progress: Progress | None = None,
) -> Survey:
    """Read folders, recordings, Geopsy curves or a table of results.

    `sites` is a table of positions, and `apart` lists files in the folders that are no part of the survey.
    With a `store`, recordings that were analysed before are not analysed again.
    """
    named = [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]
    options = table or TableOptions()
    apart = [*apart, *([sites] if sites else [])]
    placing = replace(
        options, columns={k: v for k, v in options.columns.items() if k in ("x", "y", "name", "file")}
    )
    sources = find_sources(
        named,
        replace(options, columns={k: v for k, v in options.columns.items() if not (sites and k in "xy")}),
        apart,
    )
    if len(named) == 1 and named[0].is_file() and sources.tables and not sources.tables[0].has_results:
        sources.groups = find_sources([named[0].parent], TableOptions(), [*apart, *named]).groups
    placers = [read_table(sites, placing)] if sites else [t for t in sources.tables if t.has_positions]
    if placers and not placers[0].has_positions:
        raise _no_positions(placers[0])
    if store:
        store.protect([*apart, *(t.path for t in sources.tables), *(p for g in sources.groups for p in g)])

    def label(path: Path) -> str:
        root = next((folder for folder in named if folder in path.parents), path.parent)
        return path.relative_to(root).as_posix()

    groups, twins = _without_twins(sources.groups)
    measured = measure(groups, label, processing or Processing(), store, progress)
    used = placers[0] if sites else _table_for(measured, placers)
    if measured.sites or (measured.skipped and not any(t.has_results for t in sources.tables)):
        found = _from_recordings(measured, used, options)
        found.skipped += [
            Skipped(path.stem, label(path), "its recording is analysed instead") for path in twins
        ]
        if not sites:
            found.warnings += [
                f"{t.label} names no recording and is not used" for t in sources.tables if used is None
            ]
    else:
        used = _results_table(sources, named[0])
        found = _from_table(used, placers, options)
        found.skipped += measured.skipped
    if not found.sites:
        reasons = [f"{skip.source}: {skip.reason}" for skip in found.skipped[:3]] or ["the table has no rows"]
        raise InputError(f"{named[0]}: no site can be mapped. " + ". ".join(reasons + sources.faults[:1]))

    chosen = parse_crs(options.crs) if options.crs else None
    located, frame = locate(
        found.sites, found.crs, chosen if chosen and chosen.is_projected else None, keep_far
    )
    return Survey(
        named[0].resolve().stem if named[0].is_file() else named[0].resolve().name,
        tuple(located),
        frame,
        tuple(found.skipped),
        (*found.warnings, *_remarks(located)),
        {role: used.title(role) for role in used.roles} if used else {},
        measured.computed,
        measured.reused,
    )
