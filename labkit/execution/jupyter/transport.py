"""Keep a kernel's messages from other users of the computer, who can listen to plain TCP."""

import sys


def private_transport() -> dict[str, str]:
    """Give the setting for a kernel's manager: encryption, or else sockets in a private folder."""
    import zmq
    from ipykernel.kernelspec import get_kernel_dict
    from jupyter_client.manager import KernelManager

    offered = get_kernel_dict().get("metadata", {}).get("supported_encryption", ())
    is_managed = "transport_encryption" in KernelManager.class_trait_names()
    if "curve" in offered and is_managed and zmq.has("curve"):
        return {"transport_encryption": "auto"}
    return {} if sys.platform == "win32" else {"transport": "ipc"}
