import type { Annotation } from './annotation.js';
import { pythonData } from './python.js';

export function idaScript(annotations: readonly Annotation[], base: bigint): string {
  return `# Written by lc pull. In IDA: File > Script file.
import ida_bytes
import ida_funcs
import ida_name
import ida_nalt
import idc
${pythonData(annotations, base)}


def apply(function):
    address = ida_nalt.get_imagebase() + int(function["offset"], 16)
    if not ida_funcs.get_func(address):
        ida_funcs.add_func(address)
    if ida_bytes.has_user_name(ida_bytes.get_flags(address)):
        if ida_name.get_name(address) != function["name"]:
            return False
    elif not ida_name.set_name(address, function["name"], ida_name.SN_NOCHECK | ida_name.SN_NOWARN | ida_name.SN_FORCE):
        return False
    if function["prototype"] and not ida_nalt.is_userti(address):
        idc.SetType(address, function["prototype"] + ";")
    for text, repeatable in ((function["comment"], False), (function["repeatable_comment"], True)):
        if text and not idc.get_func_cmt(address, repeatable):
            idc.set_func_cmt(address, text, repeatable)
    for comment in function["instruction_comments"]:
        place = address + comment["offset"]
        if not ida_bytes.get_cmt(place, comment["repeatable"]):
            ida_bytes.set_cmt(place, comment["text"], comment["repeatable"])
    return True


print("Lucerna named %d of %d functions." % (sum(map(apply, FUNCTIONS)), len(FUNCTIONS)))
`;
}
