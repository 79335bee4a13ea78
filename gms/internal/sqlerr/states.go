package sqlerr

// state returns the SQLSTATE that MySQL pairs with the number.
func (n Number) state() string {
	switch n {
	case 1329:
		return "02000"
	case 1040:
		return "08004"
	case 1047, 1053, 1153:
		return "08S01"
	case 1339:
		return "20000"
	case 1222, 1241, 1242:
		return "21000"
	case 1058, 1136:
		return "21S01"
	case 1406:
		return "22001"
	case 1264, 1416, 1690, 3618:
		return "22003"
	case 1292:
		return "22007"
	case 1365:
		return "22012"
	case 3140, 3141, 3146, 3158:
		return "22032"
	case 1022, 1048, 1052, 1062, 1169, 1216, 1217, 1451, 1452:
		return "23000"
	case 1325, 1326:
		return "24000"
	case 1568:
		return "25001"
	case 1792:
		return "25006"
	case 1045:
		return "28000"
	case 1046:
		return "3D000"
	case 1213:
		return "40001"
	case 1044, 1049, 1055, 1059, 1061, 1063, 1064, 1065, 1066, 1067, 1068, 1069, 1070, 1071, 1072, 1074, 1075,
		1090, 1091, 1102, 1103, 1110, 1113, 1115, 1140, 1141, 1142, 1143, 1144, 1166, 1170, 1172, 1227, 1231,
		1235, 1252, 1253, 1280, 1304, 1305, 1308, 1309, 1318, 1319, 1324, 1327, 1331, 1332, 1333, 1410, 1461, 1582, 1701:
		return "42000"
	case 1050:
		return "42S01"
	case 1051, 1109, 1146:
		return "42S02"
	case 1054:
		return "42S22"
	case 1060:
		return "42S21"
	case 1317:
		return "70100"
	case 1614:
		return "XA102"
	case 1397:
		return "XAE04"
	case 1398:
		return "XAE05"
	case 1399:
		return "XAE07"
	case 1440:
		return "XAE08"
	case 1400:
		return "XAE09"
	}
	return "HY000"
}
