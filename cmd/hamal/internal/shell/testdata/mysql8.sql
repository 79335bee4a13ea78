-- A schema with one of each kind of object, in the forms that MySQL 8's mysqldump writes.

/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!50503 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
SET @MYSQLDUMP_TEMP_LOG_BIN = @@SESSION.SQL_LOG_BIN;
SET @@SESSION.SQL_LOG_BIN= 0;
SET @@GLOBAL.GTID_PURGED=/*!80000 '+'*/ '';

CREATE DATABASE /*!32312 IF NOT EXISTS*/ `shop` /*!40100 DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_ai_ci */ /*!80016 DEFAULT ENCRYPTION='N' */;

USE `shop`;

DROP TABLE IF EXISTS `item`;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `item` (
  `id` int unsigned NOT NULL AUTO_INCREMENT,
  `name` varchar(20) CHARACTER SET utf8mb3 COLLATE utf8mb3_general_ci NOT NULL,
  `size` enum('small','big') NOT NULL DEFAULT 'small',
  `tag` varbinary(4) DEFAULT NULL,
  `doc` json DEFAULT (NULL),
  `shout` varchar(21) GENERATED ALWAYS AS (concat(`name`,_utf8mb4'!')) VIRTUAL,
  PRIMARY KEY (`id`),
  KEY `by_size` (`size` DESC) /*!80000 INVISIBLE */,
  UNIQUE KEY `by_name` ((lower(`name`))),
  CONSTRAINT `item_chk_1` CHECK ((`name` <> _utf8mb4''))
) /*!50100 TABLESPACE `innodb_system` */ ENGINE=InnoDB AUTO_INCREMENT=2 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci ROW_FORMAT=DYNAMIC;

LOCK TABLES `item` WRITE;
/*!40000 ALTER TABLE `item` DISABLE KEYS */;
INSERT INTO `item` (`id`, `name`, `size`, `tag`, `doc`) VALUES (1,'Café','big',_binary '\0\'','{\"a\": 1}');
/*!40000 ALTER TABLE `item` ENABLE KEYS */;
UNLOCK TABLES;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50017 DEFINER=`root`@`localhost`*/ /*!50003 TRIGGER `loud` BEFORE INSERT ON `item` FOR EACH ROW BEGIN
  SET NEW.name = UPPER(NEW.name);
END */;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;

DROP TABLE IF EXISTS `labels`;
/*!50001 DROP VIEW IF EXISTS `labels`*/;
/*!50001 CREATE VIEW `labels` AS SELECT 
 1 AS `id`,
 1 AS `label`*/;

/*!50106 DROP EVENT IF EXISTS `tidy` */;
DELIMITER ;;
/*!50106 CREATE*/ /*!50117 DEFINER=`root`@`localhost`*/ /*!50106 EVENT `tidy` ON SCHEDULE EVERY 1 DAY STARTS '2030-01-01 00:00:00' ON COMPLETION NOT PRESERVE DISABLE DO DELETE FROM item WHERE id = 0 */ ;;
/*!50003 DROP FUNCTION IF EXISTS `label` */;;
CREATE DEFINER=`root`@`localhost` FUNCTION `label`(id INT, name TEXT) RETURNS varchar(40) CHARSET utf8mb4
    DETERMINISTIC
RETURN CONCAT('#', id, ' ', name) ;;
/*!50003 DROP PROCEDURE IF EXISTS `restock` */;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `restock`(IN which INT)
BEGIN
  UPDATE item SET name = CONCAT(name, '+') WHERE id = which; -- it's marked
END ;;
DELIMITER ;

/*!50001 DROP VIEW IF EXISTS `labels`*/;
/*!50001 SET collation_connection      = utf8mb4_0900_ai_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=`root`@`localhost` SQL SECURITY DEFINER */
/*!50001 VIEW `labels` AS select `item`.`id` AS `id`,`label`(`item`.`id`,`item`.`name`) AS `label` from `item` where (0 <> `item`.`id`) */;
SET @@SESSION.SQL_LOG_BIN = @MYSQLDUMP_TEMP_LOG_BIN;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;
/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
