"""Playing a result's day on a map."""

from typing import Any

from ridesharing_core.plan.result import Result
from ridesharing_core.render.figures.captions import caption
from ridesharing_core.render.map.scene import Scene
from ridesharing_core.render.places.playback import playback_scene
from ridesharing_core.ui import state
from ridesharing_core.ui.jobs import computed

_TITLE = "Vehicles and riders through the day"


def playback_of(result: Result) -> tuple[Scene, dict[str, Any]]:
    """Return the scene and the overlay with which `show_map` plays a result's day."""
    scene = computed(
        "playback", result.key, lambda _: playback_scene(result), "Following the vehicles"
    )
    overlay = {
        "title": _TITLE,
        "topic": _TITLE,
        "label": f"Map. {_TITLE}. Arrow keys pan; plus and minus zoom.",
        "caption": caption(result, state.display().miles),
    }
    return scene, overlay
