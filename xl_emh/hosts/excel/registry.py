"""What Windows' registry says about Excel, and about the policies that can stop the add-in.

It is only ever read.
"""

import os
import re
import sys
from pathlib import Path
from typing import Any

from xl_emh.hosts import Check
from xl_emh.hosts.excel.setup import ADDIN_NAME

OFFICE = r"HKEY_CURRENT_USER\Software\Microsoft\Office\16.0"
OFFICE_POLICY = r"HKEY_CURRENT_USER\Software\Policies\Microsoft\Office\16.0"
MACHINE_POLICY = r"HKEY_LOCAL_MACHINE\Software\Policies\Microsoft\Office\16.0"
EXCEL_CLASS = r"HKEY_CLASSES_ROOT\Excel.Application\CurVer"
CLICK_TO_RUN = r"HKEY_LOCAL_MACHINE\Software\Microsoft\Office\ClickToRun\Configuration"
DEFENDER = r"HKEY_LOCAL_MACHINE\Software\Microsoft\Windows Defender"
DEFENDER_POLICY = r"HKEY_LOCAL_MACHINE\Software\Policies\Microsoft\Windows Defender"
RULES = r"Windows Defender Exploit Guard\ASR\Rules"
CODE_INTEGRITY = r"HKEY_LOCAL_MACHINE\SYSTEM\CurrentControlSet\Control\CI\Policy"
APPLOCKER = r"HKEY_LOCAL_MACHINE\Software\Policies\Microsoft\Windows\SrpV2"
STORE_PACKAGE = "Microsoft.Office.Desktop_8wekyb3d8bbwe"

MACRO_BANS = {
    ("Common", "vbaoff"): "VBA is switched off",
    (r"Common\Security", "requirealwaysonmacrosig"): "start-up macros must be signed",
    (r"Excel\Security", "requireaddinsig"): "add-ins must be signed",
    (r"Excel\Security", "disablealladdins"): "all add-ins are disabled",
    (r"Excel\Security\Trusted Locations", "alllocationsdisabled"): "trusted locations are off",
}
DEFENDER_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Office may not start other programs",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "macros may not call Windows",
}
BLOCK_OR_WARN = ("1", "6")


def read_key(key: str) -> dict[str, Any]:
    """A key's values by their names in lower case. Empty if it is absent or may not be read."""
    if sys.platform != "win32":
        return {}
    import winreg

    root, _, path = key.partition("\\")
    try:
        with winreg.OpenKey(
            getattr(winreg, root), path, 0, winreg.KEY_READ | winreg.KEY_WOW64_64KEY
        ) as opened:
            values = [winreg.EnumValue(opened, i) for i in range(winreg.QueryInfoKey(opened)[1])]
    except OSError:
        return {}
    return {name.lower(): value for name, value, _ in values}


def excel_edition() -> Check:
    products = str(read_key(CLICK_TO_RUN).get("productreleaseids", ""))
    store = Path(os.environ.get("LOCALAPPDATA", ""), "Packages", STORE_PACKAGE)
    if not products and store.is_dir():
        return Check(
            "Excel",
            False,
            "Office comes from the Microsoft Store, and that edition cannot reach Python.",
            "Uninstall it, and install Office from your Microsoft account's page.",
        )
    if not read_key(EXCEL_CLASS):
        return Check("Excel", None, "Excel is not installed.")
    if not re.search(r"365|202\d", products):
        return Check(
            "Excel",
            True,
            "Installed, but it seems to be Excel 2019 or older, where answers do not spill.",
            "See docs/reference/hosts.md.",
        )
    return Check("Excel", True, f"Installed ({products}).")


def macro_settings() -> Check:
    name = "Excel's security settings"
    bans = [meaning for (key, value), meaning in MACRO_BANS.items() if _setting(key, value) == 1]
    if bans:
        return Check(
            name,
            False,
            f"They stop the add-in: {'; '.join(bans)}.",
            "See File > Options > Trust Center > Trust Center Settings. If the setting is grey, "
            f"ask IT to allow or sign {ADDIN_NAME}.",
        )
    disabled = read_key(rf"{OFFICE}\Excel\Resiliency\DisabledItems").values()
    ours = ADDIN_NAME.encode("utf-16-le")
    if any(isinstance(item, bytes) and ours in item.lower() for item in disabled):
        return Check(
            name,
            False,
            "Excel disabled the add-in after a crash.",
            "Enable it under File > Options > Add-ins > Manage: Disabled Items > Go.",
        )
    return Check(name, True, "None of those known to stop an add-in is on.")


def defender_rules() -> Check:
    states = read_key(rf"{DEFENDER}\{RULES}") | read_key(rf"{DEFENDER_POLICY}\{RULES}")
    # Intune keeps them all in one text.
    managed = str(read_key(rf"{DEFENDER_POLICY}\Policy Manager").get("asrrules", ""))
    states |= dict(re.findall(r"([0-9a-f-]{36})=(\d)", managed.lower()))
    active = [
        f"{meaning} (rule {rule})"
        for rule, meaning in DEFENDER_RULES.items()
        if str(states.get(rule)) in BLOCK_OR_WARN
    ]
    if active:
        return Check(
            "Microsoft Defender",
            False,
            f"{'; '.join(active)}.",
            f"Ask IT to exclude {sys.prefix}, {sys.base_prefix} and {ADDIN_NAME} from that rule. "
            "Until then, 'xl-emh solve book.xlsx --out plan.xlsx' gives the same plan.",
        )
    return Check("Microsoft Defender", True, "No rule against Office starting Python was found.")


def application_control() -> Check:
    name = "Application control"
    if read_key(CODE_INTEGRITY).get("verifiedandreputablepolicystate") == 1:
        return Check(
            name,
            False,
            "Smart App Control is on, and can block Python's unsigned files.",
            "It allows no exceptions. See docs/guides/troubleshooting.md.",
        )
    if any(read_key(rf"{APPLOCKER}\{kind}").get("enforcementmode") == 1 for kind in ("Exe", "Dll")):
        return Check(
            name,
            False,
            "AppLocker is on, and can block programs in your own folders.",
            f"Ask IT to allow the programs and DLLs in {sys.prefix} and {sys.base_prefix}.",
        )
    return Check(name, True, "Neither Smart App Control nor AppLocker was found.")


def _setting(key: str, value: str) -> Any:
    """A policy wins over the user's own choice."""
    for root in (MACHINE_POLICY, OFFICE_POLICY, OFFICE):
        if value in (values := read_key(rf"{root}\{key}")):
            return values[value]
    return None
