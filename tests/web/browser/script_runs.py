"""Whether Streamlit still owes the page a run, read from the messages between the two.

The page itself shows nothing between a click and the start of its run. A second click in that
time can replace the first, and on a busy machine no fixed wait covers it.
"""

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg


class ScriptRuns:
    def __init__(self, page):
        self.owed, self._begun, self._socket = False, False, None
        page.on("websocket", self._follow)

    def _follow(self, socket):
        self.owed, self._socket = False, socket
        socket.on("framesent", self._sent)
        socket.on("framereceived", self._received)
        socket.on("close", self._closed)

    def _sent(self, frame):
        message = BackMsg.FromString(frame)
        if message.HasField("rerun_script") and not message.rerun_script.fragment_id:
            self.owed, self._begun = True, False

    def _received(self, frame):
        message = ForwardMsg.FromString(frame)
        self._begun |= message.HasField("new_session")
        if self._begun and message.HasField("script_finished"):
            self.owed &= message.script_finished != ForwardMsg.FINISHED_SUCCESSFULLY

    def _closed(self, socket):
        self.owed &= socket is not self._socket
