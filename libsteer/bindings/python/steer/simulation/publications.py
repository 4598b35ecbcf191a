"""Keeps each array and callback alive for as long as libsteer has its address."""
from typing import Any, Callable, Optional

from .arrays import type_of
from .callbacks import Callback, Function
from .fields import Call
from .followed import Followed
from .library import c_text
from .link import Link, Mismatch
from .outline import Datum
from .scalars import Attribute, Buffer, Number, Scalar


class Publications:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._storage: dict[str, object] = {}
        self._unconfirmed: dict[str, list[object]] = {}  # from calls whose outcome Ctrl-C may have hidden
        self._callbacks: dict[tuple[str, str], Callback] = {}

    def clear(self) -> None:
        self._link.mirrors.clear()
        self._storage.clear()
        self._unconfirmed.clear()
        self._callbacks.clear()

    def datum(self, name: str) -> Optional[Datum]:
        """For an unknown id, libsteer reports the error, with its suggestions."""
        datum = self._link.outline.find(name)
        if datum is None:
            self._link.fits(self._link.library.steer_unpublish(c_text(name)))
        return datum

    def publish(self, name: str, kind: str, function: str, describe: Callable[[Datum], Call]) -> bool:
        link = self._link
        if not link.is_live:
            return True
        datum = self.datum(name)
        if datum is None:
            return False
        try:
            if datum.kind != kind:
                remedy = "publish" if datum.kind in ("scalar", "field") else f"publish_{datum.kind}"
                raise Mismatch(f"it is described by <{datum.kind}>. Call {remedy}().")
            arguments, storage = describe(datum)
        except Mismatch as error:
            self._withdraw(name, error)
            return False
        self._stop_following(name)
        return self._call_publish(name, function, arguments, storage)

    def _call_publish(self, name: str, function: str, arguments: tuple[Any, ...], storage: object) -> bool:
        link = self._link
        self._unconfirmed.setdefault(name, []).append(storage)
        if not link.fits(getattr(link.library, function)(c_text(name), *arguments)):
            self._unconfirmed[name].pop()
            return False
        self._storage[name] = storage
        del self._unconfirmed[name]
        self._stop_mirroring(name)
        return True

    def unpublish(self, name: str) -> bool:
        self._stop_following(name)
        return self._release(name)

    def _release(self, name: str) -> bool:
        link = self._link
        if link.is_live and not link.fits(link.library.steer_unpublish(c_text(name))):
            return False
        self._storage.pop(name, None)
        self._unconfirmed.pop(name, None)
        self._stop_mirroring(name)
        return True

    def _withdraw(self, name: str, error: Mismatch) -> None:
        """What was published before is no longer what the program computes in, so no client should see it."""
        self._link.refuse(name, f'cannot publish "{name}": {error}', "The simulation runs on without it.")
        self.unpublish(name)

    def scalar(self, name: str, value: Number) -> Scalar[Number]:
        scalar = Scalar(value)

        def withdraw(buffer: Buffer, error: Mismatch) -> None:
            if self._storage.get(name) is buffer:
                self._withdraw(name, error)

        def describe(datum: Datum) -> Call:
            buffer = Buffer(datum, value)
            scalar._attach(buffer, withdraw)
            return (type_of(buffer.dtype), buffer.storage), buffer

        self.publish(name, "scalar", "steer_publish_scalar", describe)
        return scalar

    def attribute(self, name: str, given: Followed) -> bool:
        datum = self.datum(name) if self._link.is_live else None
        if datum is None:
            return not self._link.is_live
        try:
            given.check_arguments(datum)
        except Mismatch as error:
            self._withdraw(name, error)
            return False
        if datum.kind == "scalar":
            return self._mirror(name, given.owner, given.attribute)
        return self._follow(name, datum, given)

    def _follow(self, name: str, datum: Datum, followed: Followed) -> bool:
        """A bad value is refused now, as in `publish`. A value that goes bad later fails only a client's request."""
        function = f"steer_publish_{datum.kind}"

        def publish_again() -> None:
            try:
                self._call_publish(name, function, *followed.describe(datum))
            except Mismatch:
                self._release(name)
                raise

        return (self.publish(name, datum.kind, function, followed.describe)
                and self.set_function("steer_publish_with", name, publish_again))

    def _stop_following(self, name: str) -> None:
        """Drops the reference to the attribute's owner."""
        callback = self._callbacks.get(("steer_publish_with", name))
        if callback is not None and callback.function is not None:
            self.set_function("steer_publish_with", name, None)

    def _mirror(self, name: str, owner: object, attribute_name: str) -> bool:
        def describe(datum: Datum) -> Call:
            made = Attribute(datum, owner, attribute_name)
            return (type_of(made.buffer.dtype), made.buffer.storage), made

        if not self.publish(name, "scalar", "steer_publish_scalar", describe):
            return False
        attribute = self._storage.get(name)
        if not self._link.is_live or not isinstance(attribute, Attribute):
            return True
        reconcile = attribute.reconcile

        def mirror() -> None:
            try:
                reconcile()
            except Mismatch as error:
                self._withdraw(name, error)

        self._link.mirrors[name] = mirror
        mirror()  # a model's setting has just been written
        return self._register("steer_on_write", name)

    def _stop_mirroring(self, name: str) -> None:
        if self._link.mirrors.pop(name, None) is not None and self._link.is_live:
            self._register("steer_on_write", name)

    def _callback(self, setter: str, name: str) -> Callback:
        if (setter, name) not in self._callbacks:
            self._callbacks[setter, name] = Callback(self._link, is_hook=setter != "steer_on_action")
        return self._callbacks[setter, name]

    def _register(self, setter: str, name: str) -> bool:
        """A write reaches an attribute through a hook, so that hook is needed even if the program gives none."""
        link = self._link
        callback = self._callback(setter, name)
        is_needed = callback.function is not None or (setter == "steer_on_write" and name in link.mirrors)
        key = () if setter == "steer_on_access" else (c_text(name),)
        return link.fits(getattr(link.library, setter)(*key, callback.pointer if is_needed else None, None))

    def set_function(self, setter: str, name: str, function: Optional[Function]) -> bool:
        if not self._link.is_live:
            return True
        given: Any = function
        is_valid = given is None or callable(given)
        if not is_valid:
            self._link.refuse(name, f'"{name}" is given a {type(given).__name__} to call. Give the function itself.',
                              "The simulation runs on without it.")
        self._callback(setter, name).set(function if is_valid else None)
        return self._register(setter, name) and is_valid
