import { expect, test } from 'vitest';
import { isGeneratedComment, isGeneratedName, isGeneratedVariable } from './generated.js';

const judged = (isGenerated, texts) => texts.filter((text) => isGenerated(Buffer.from(text)));

test.each([
  {
    isGenerated: isGeneratedName,
    generated: [
      '',
      ...'sub_401000 sub_40A0FC sub_40a0fc sub_0 sub_FFFE sub_ffffabcd sub_401000_0 j_sub_401000 j_j_nullsub_1 nullsub_3 unknown_libname_7 loc_401000 FUN_00401000 thunk_FUN_00401000 FUN_1000_0a2c FUN_ram_00401000 Unwind@00401000 Ordinal_12 _INIT_0 fcn.00401000 sym.func.100003f00 sub.KERNEL32.dll_Sleep_4a0 entry0'.split(
        ' ',
      ),
    ],
    real: 'sub_total sub_add sub_facade sub_Add sub_128 sub_f32 sub_401000_decrypt my_sub_401000 j_memcpy FUN_add FUN_mode_face FUN_decrypt_00401000 loc_add fcn_init entry_point start main nullsub'.split(
      ' ',
    ),
  },
  {
    isGenerated: isGeneratedVariable,
    generated: [
      '',
      ' s',
      ' r',
      ...'var_1C var_s0 var_c var_10h arg_0 a1 v12 arg1 param_1 local_18 local_c uStack_20 __saved_rbp __return_address'.split(
        ' ',
      ),
    ],
    real: 'k s var_name var_add arg_count local_face argc argv'.split(' '),
  },
  {
    isGenerated: isGeneratedComment,
    generated: [
      '',
      ' \n',
      'switch jump',
      'switch 12 cases ',
      'jumptable 00401000 case 3',
      'jumptable 00401000 cases -1,3-5',
      'jumptable 000000014004B6FD default case, cases 3,5-7',
      'jumptable 00401000 case 1\r\njumptable 00402000 default case',
      'Microsoft VisualC v7/14 64bit runtime',
      '; Exported entry  12. Open',
      'void *',
    ],
    real: [
      'x',
      'todo',
      'switch jump on the opcode',
      'jumptable 00401000 case 3: login',
      'jumptable 00401000 case 3\nlogin',
      'int 3 hides here',
    ],
  },
])('$isGenerated.name tells a tool from an analyst', ({ isGenerated, generated, real }) => {
  expect(judged(isGenerated, [...generated, ...real])).toEqual(generated);
});
