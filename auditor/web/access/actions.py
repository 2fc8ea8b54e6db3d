"""Links that log out or delete, which an audit with a user's rights must never follow.

An article about deleting is a page, so the verb must be nearly all of a part of the address.
"""

import re
import unicodedata
from collections.abc import Iterator
from urllib.parse import unquote_plus

from lxml import etree

from auditor.web.markup import Markup
from auditor.web.urls import resolve, split

_LOGS_OUT = re.compile(
    r"(?<![a-z])(user ?|do ?|slo ?)?((log|sign) ?(me ?)?(out|off)|end ?session|abmeld(en|ung)"
    r"|ausloggen|deconne(xion|cter|ctez)|cerrar ?(la ?)?sesion|desconectar(se)?|salir|sair"
    r"|(terminar|encerrar) ?sessao|esci|disconnetti(ti)?|uitloggen|afmelden|logg?a? ?u[td]|log ?af"
    r"|kirjaudu ?ulos|logi ?valja|wylog(uj|owanie)|odhlas(it|eni)e?|odjava|kijelentkezes"
    r"|deconectare|atsijungti|cikis|oturumu ?kapat|выити|выход|вииди|вихід|виити|изход|αποσυνδεση)"
    r"(?![a-z])|ログアウト|退出|登出|注销|로그아웃|تسجيل الخروج"
)
_DELETES = re.compile(
    r"delete|del|remove|destroy|trash|erase|purge|unsubscribe|revoke|deactivate|l(o|oe)schen"
    r"|entfernen|supprimer|suppression|effacer|eliminar|borrar|excluir|apagar|remover|elimina"
    r"|cancella|rimuovi|verwijder(en)?|radera|slett?|poista|kustuta|usun|smazat|odstranit|torles"
    r"|sterge|sil|удалить|видалити|изтрии|διαγραφη|削除|删除|刪除|삭제|حذف"
)
_SHORT_WORDS = ("del", "sil", "salir", "sair", "esci", "suppression")  # which also mean else
_ABOUT = re.compile(r"\b(how|why|about|help|faq|guide|to|howto)\b")
_SEARCH = ("q", "s", "query", "search", "tag", "next", "returnto", "redirect_to", "destination")
_ACTION_TOKEN = re.compile(
    r"[?&;]([\w-]{0,30}(nonce|[cx]srf[\w-]{0,20})|(_|form_|authenticity_)?token|sectok|sesskey"
    r"|form_key|atl_token)=[^&]",
    re.IGNORECASE,
)
_STATIC = re.compile(r"\.(m?js|css|svg|png|jpe?g|gif|webp|avif|ico|woff2?|ttf|pdf)$", re.I)
_SCRIPT = re.compile(r"\.(php|aspx?|ashx|jsp|cfm|cgi|pl|do|action|s?html?)$", re.IGNORECASE)


def is_harmful(url: str, folder: str = "") -> bool:
    """Whether its address, below the site's own folder, says that it logs out or deletes."""
    origin, target = split(url)
    url = origin + target.removeprefix(folder) if target.startswith(folder + "/") else url
    return any(_logs_out(words) or _deletes(words) for words in _parts(url))


def has_action_token(url: str) -> bool:
    """A site guards a link against forgery only if following it changes something."""
    return bool(_ACTION_TOKEN.search(url))


def is_logout(url: str) -> bool:
    return any(map(_logs_out, _parts(url)))


def harmful_links(page: Markup) -> Iterator[str]:
    """The references of the links whose text or attributes say so, whatever their address."""
    for link in page.elements("a"):
        method = link.get("data-method") or link.get("data-turbo-method") or "get"
        acts = method.lower() != "get" or link.get("data-confirm") is not None
        if acts or names_harm(_label(link)):
            yield link.get("href") or ""


def names_harm(label: str) -> bool:
    words = _words(label)
    return len(words) <= 2 and (_logs_out(words) or _deletes(words))


def offers_logout(page: Markup) -> bool:
    """The plainest sign of a page that is shown to someone who is logged in."""
    for element in page.elements("a", "form", "button"):
        url = resolve(element.get("href") or element.get("action") or "", page.base)
        if url and url != page.url and is_logout(url):
            return True
        if element.tag != "form" and _logs_out(_words(_label(element))):
            return True
    return False


def _label(element: etree._Element) -> str:
    text = etree.tostring(element, method="text", encoding="unicode", with_tail=False).strip()
    names = (element.get(name) for name in ("aria-label", "title"))
    return (text or next(filter(None, names), ""))[:80]


def _parts(url: str) -> Iterator[list[str]]:
    """The words of each segment of the path, and of each name and value of the query."""
    target, _, route = split(url)[1][:2000].partition("#")
    path, _, query = target.partition("?")
    if _STATIC.search(path):
        return
    for segment in f"{path}/{route}".split("/"):
        yield _words(_SCRIPT.sub("", unquote_plus(segment).partition(";")[0]))
    for name, _, value in (part.partition("=") for part in re.split("[&;]", query)):
        yield _words(unquote_plus(name))
        if name.lower() not in _SEARCH:
            yield from map(_words, unquote_plus(value).split("/"))


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    if not text.isascii():
        bare = (c for c in unicodedata.normalize("NFD", text) if not "\u0300" <= c <= "\u036f")
        text = unicodedata.normalize("NFC", "".join(bare)).replace("ı", "i")
    return re.findall(r"[^\W\d_]+", text)


def _logs_out(words: list[str]) -> bool:
    text = " ".join(words)
    found = len(words) <= 4 and not _ABOUT.search(text) and _LOGS_OUT.search(text)
    if not found:
        return False
    others = len(text.replace(found[0], "").split())
    return others <= (0 if found[0] in _SHORT_WORDS else 2)


def _deletes(words: list[str]) -> bool:
    if len(words) > 2 or _ABOUT.search(" ".join(words)):
        return False
    verbs = [word for word in words if _DELETES.fullmatch(word)]
    joined = len(words) == 1 and re.fullmatch(r"(delete|remove)(?![sd]$)[a-z]{3,}", words[0])
    return bool(joined) or any(len(words) == 1 or verb not in _SHORT_WORDS for verb in verbs)
