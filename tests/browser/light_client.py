"""A visitor that speaks Streamlit's protocol and draws nothing, so that many fit on one machine."""

import asyncio
from urllib.parse import urlsplit

import requests
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import connect

_XSRF_COOKIE = "_streamlit_xsrf"


class LightClient:
    """One browser tab. `elements` are those of the last complete run, in the page's order."""

    def __init__(self, port):
        self._port = port
        self._url = f"http://127.0.0.1:{port}"
        self._http = requests.Session()
        self._http.trust_env = False
        self._query = self._page_name = self._page_hash = self._session = ""
        self._widgets = {}
        self._cached = {}
        self.elements = []

    async def open(self, link="/"):
        await asyncio.to_thread(self._http.get, f"{self._url}/_stcore/health", timeout=60)
        self._socket = await connect(
            f"ws://127.0.0.1:{self._port}/_stcore/stream",
            subprotocols=["streamlit"],
            proxy=None,
            max_size=None,
            ping_interval=None,
        )
        self._page_name = urlsplit(link).path.strip("/")
        self._query = urlsplit(link).query
        await self._run()

    async def close(self):
        await self._socket.close()
        self._http.close()

    def all(self, kind):
        return [getattr(element, kind) for element in self.elements if element.HasField(kind)]

    def widget(self, kind, name):
        """The widget with this key or label."""
        for widget in self.all(kind):
            if widget.id.endswith(f"-{name}") or f"-{name}--" in widget.id or widget.label == name:
                return widget
        raise LookupError(f"The page has no {kind} {name!r}. Its errors: {self.errors()}")

    def errors(self):
        alerts = [alert.body for alert in self.all("alert") if alert.format == Alert.ERROR]
        return alerts + [f"{each.type}: {each.message}" for each in self.all("exception")]

    async def slide(self, name, value):
        slider = self.widget("slider", name)
        state = WidgetState(id=slider.id)
        if slider.options:
            state.string_array_value.data.append(f"{value:g}")
        else:
            state.double_array_value.data.append(value)
        self._widgets[state.id] = state
        await self._run()

    async def click(self, name):
        await self._run(WidgetState(id=self.widget("button", name).id, trigger_value=True))

    async def upload(self, name, file):
        request = BackMsg()
        request.file_urls_request.request_id = "1"
        request.file_urls_request.session_id = self._session
        request.file_urls_request.file_names.append(file.name)
        await self._socket.send(request.SerializeToString())
        while not (message := await self._receive()).HasField("file_urls_response"):
            pass
        (urls,) = message.file_urls_response.file_urls
        content = file.read_bytes()
        answer = await asyncio.to_thread(
            self._http.put,
            self._url + urlsplit(urls.upload_url).path,
            files={"file": (file.name, content)},
            headers={"X-Xsrftoken": self._http.cookies[_XSRF_COOKIE]},
            timeout=60,
        )
        answer.raise_for_status()
        state = WidgetState(id=self.widget("file_uploader", name).id)
        state.file_uploader_state_value.uploaded_file_info.add(
            name=file.name, size=len(content), file_id=urls.file_id, file_urls=urls
        )
        self._widgets[state.id] = state
        await self._run()

    async def _receive(self):
        return ForwardMsg.FromString(await self._socket.recv())

    async def _run(self, *triggers):
        request = BackMsg()
        run = request.rerun_script
        run.query_string = self._query
        run.page_name = self._page_name
        run.page_script_hash = self._page_hash
        run.widget_states.widgets.extend([*self._widgets.values(), *triggers])
        run.cached_message_hashes.extend(self._cached)
        await self._socket.send(request.SerializeToString())
        shown = {}
        kept = {}
        while True:
            message = await self._receive()
            place = tuple(message.metadata.delta_path)
            if message.HasField("ref_hash"):
                message = self._cached[message.ref_hash]
            if message.metadata.cacheable:
                kept[message.hash] = message
            match message.WhichOneof("type"):
                case "new_session":
                    self._session = message.new_session.initialize.session_id
                    shown = {}
                case "navigation":
                    self._page_hash = message.navigation.page_script_hash
                    self._page_name = ""
                case "page_info_changed":
                    self._query = message.page_info_changed.query_string
                case "delta" if message.delta.HasField("new_element"):
                    shown[place] = message.delta.new_element
                case "script_finished":
                    if message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                        break
        self.elements = [shown[place] for place in sorted(shown)]
        self._cached = kept
        present = {getattr(getattr(e, e.WhichOneof("type")), "id", "") for e in self.elements}
        self._widgets = {key: state for key, state in self._widgets.items() if key in present}
